"""A compiled kernel, and the memory of one run of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fodyn.arrays import Floats
from fodyn.jit.machine_code import MachineCode

ALIGNMENT = 8  # floats in a cache line


@dataclass(frozen=True)
class Slot:
    offset: int
    shape: tuple[int, ...]


@dataclass(frozen=True)
class Program:
    code: MachineCode
    slots: Mapping[str, Slot]
    size: int


class Workspace:
    """A program's buffers as NumPy arrays. Calls release the interpreter lock."""

    def __init__(self, program: Program) -> None:
        self._program = program
        block = np.zeros(program.size + ALIGNMENT)
        self._arena = block[-(block.ctypes.data // block.itemsize) % ALIGNMENT :]
        self._address = self._arena.ctypes.data
        self._buffers = {
            name: self._arena[slot.offset : slot.offset + math.prod(slot.shape)].reshape(slot.shape)
            for name, slot in program.slots.items()
        }

    def __getitem__(self, name: str) -> Floats:
        return self._buffers[name]

    def __contains__(self, name: str) -> bool:
        return name in self._buffers

    def run(self, first: int, last: int) -> None:
        self._program.code.function(self._address, first, last)
