"""Output that no terminal and no encoding can choke on."""

import codecs
import logging
import sys
import unicodedata

from pushgate.messages import tell

_STAND_INS = {
    **{"π": "pi", "ω": "w", "τ": "tau", "ε": "eps", "ħ": "hbar", "µ": "u", "μ": "u", "ν": "nu"},
    **{"█": "#", "≥": ">=", "≤": "<=", "±": "+-", "×": "x", "−": "-", "√": "sqrt ", "²": "^2"},
    **{"θ": "theta", "σ": "sigma"},
}


class _Teller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


_TELLER = _Teller()


def prepare() -> None:
    """Spell out what the streams cannot encode, and show the library's notices."""
    codecs.register_error("pushgate", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="pushgate")
    logger = logging.getLogger("pushgate")
    logger.setLevel(logging.INFO)
    logger.addHandler(_TELLER)


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text = error.object[error.start : error.end]
    plain = unicodedata.normalize("NFKC", "".join(_STAND_INS.get(each, each) for each in text))
    return plain.encode("ascii", "backslashreplace").decode(), error.end
