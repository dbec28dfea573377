"""Python functions traced into machine code through LLVM."""
