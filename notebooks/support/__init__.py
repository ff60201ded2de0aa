"""What the notebooks share: notation, proof, display and code generation. No derivation lives here."""
