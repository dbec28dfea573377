"""What a task with data says of them."""

from fodyn.analysis.fitting.observations import Observations
from fodyn.output.blocks import Table
from fodyn.output.json_data import Record
from fodyn.output.numbers import real


def data_table(observations: Observations) -> Table:
    rows = [
        [own.column, own.formula.text, f"{len(own.times):,}", *map(real, own.times[[0, -1]])]
        for own in observations.series
    ]
    columns = ["Column", "Observes", "Values", "From t", "To t"]
    return Table("The data", columns, rows, " ".join(observations.notes))


def data_record(observations: Observations) -> Record:
    columns = {
        own.column: {"observes": own.formula.text, "times": own.times, "values": own.values}
        for own in observations.series
    }
    return {"columns": columns, "origin": observations.clock.origin, "notes": observations.notes}
