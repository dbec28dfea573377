"""The kernels on an emulated ARM processor, against this machine's."""
