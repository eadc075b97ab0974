"""The contract that every analysis keeps."""
