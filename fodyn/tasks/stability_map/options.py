from fodyn.tasks.options import MapOptions, option


class StabilityMapOptions(MapOptions):
    """Map stability, or the simulated regime, over two sweeps.

    Example: fodyn map --model leslie_gower --sweep a0=0.2:0.5:60 --sweep order=0.6:1:60
    """

    at: str | None = option(None, "NAME", "In a stability map, judge only this equilibrium.")
