from pathlib import Path


def reported(path):
    """Put a figure or a table into the report, with the caption that bears its name."""
    file = Path(path)
    kind = file.parent.name
    return report(
        path,
        caption=f"../report/{kind}/{file.stem}.rst",
        category=kind.capitalize(),
        labels={"name": file.stem.replace("_", " "), "format": file.suffix[1:]},
    )


for entry in plan.entries("present"):

    rule:
        name:
            f"present_{entry.name}"
        input:
            entry.inputs,
        output:
            [reported(path) for path in entry.outputs],
        log:
            f"results/logs/present/{entry.name}.log",
        params:
            record=entry.record,
        shell:
            plan.command


for entry in plan.entries("export_pulses"):

    rule export_pulses:
        """Write every optimised pulse as a pulse file."""
        input:
            entry.inputs,
        output:
            directory(entry.outputs[0]),
        log:
            "results/logs/export_pulses.log",
        params:
            record=entry.record,
        shell:
            plan.command
