"""The model behind `loolbfp.detect`, on numbers and level codes: docs/how-it-works/detect.md."""
