"""The ensemble behind `loolbfp.detect`; docs/detect.md explains it."""
