"""The certificate; docs/certificate.md says what it establishes."""
