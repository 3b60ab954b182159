"""The certificate; docs/how-it-works/certificate.md says what it establishes."""
