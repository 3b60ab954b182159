"""The model behind `loolbfp.detect`, on numbers and level codes; docs/detect.md explains it."""
