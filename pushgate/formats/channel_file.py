"""Channel files: a circuit for stim, or the transfer matrix as JSON."""

import json
import os
from pathlib import Path

from pushgate.budget.gate_channel import GateChannel
from pushgate.formats.files import check_writable, write_text
from pushgate.formats.text import as_path
from pushgate.model import checks
from pushgate.model.circuits import HEADER
from pushgate.model.paulis import LABELS
from pushgate.versions import FORMAT_VERSION


def check_channel_path(path: Path) -> None:
    checks.choice("the ending of a channel file", path.suffix[1:].lower(), ("stim", "json"))
    check_writable(path)


def write_channel(path: str | os.PathLike[str], channel: GateChannel) -> None:
    """Write the `channel` of a budget. The ending says how, and neither form needs stim.

    .stim: the gate, its PAULI_CHANNEL_2, and its crosstalk as correlated errors.
    .json: `transfer_matrix` and the other fields of the channel.
    """
    check_channel_path(file := as_path(path, what="channel file"))
    checks.instance("channel", channel, GateChannel)
    if file.suffix.lower() == ".stim":
        write_text(file, HEADER + channel._as_stim())
        return
    fields = {name: each for name, each in vars(channel).items() if not name.startswith("_")}
    fields |= {"transfer_matrix": channel.transfer_matrix.tolist(), "order": LABELS}
    lines = (f' "{name}": {json.dumps(each)}' for name, each in fields.items())
    write_text(file, f'{{\n "format_version": {FORMAT_VERSION},\n' + ",\n".join(lines) + "\n}\n")
