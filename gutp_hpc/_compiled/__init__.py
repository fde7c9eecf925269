"""What all kernels share. A kernel takes and fills arrays; its caller owns them all."""
