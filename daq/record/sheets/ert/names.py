"""The field names of EPA's Electronic Reporting Tool. They state no unit: the tool has only US ones."""

from dataclasses import replace

from daq.record.sheets.cells import Cell, Line

ITEM_NAMES = {
    "RunNumber": "Run",
    "RunDate": "Date",
    "Location": "Source",
    "DuctDiam": "Stack diameter (in)",
    "PbHDR": "Barometric pressure (inHg)",
    "PgHDR": "Static pressure (inH2O)",
    "VlcHDR": "Total water (ml)",
    "YHDR": "Meter Y",
    "DH@HDR": "Orifice dH@ (inH2O)",
    "DH_x0040_HDR": "Orifice dH@ (inH2O)",
    "CpHDR": "Pitot Cp",
    "DnHDR": "Nozzle diameter (in)",
    "PercCO2HDR": "CO2 (%)",
    "PercO2HDR": "O2 (%)",
    "PercCOHDR": "CO (%)",
    "FdHDR": "Fd (dscf/MMBtu)",
    "FcHDR": "Fc (scf/MMBtu)",
    "VacCkPre": "Pre-test leak vacuum (inHg)",
    "VacCkPost": "Post-test leak vacuum (inHg)",
    "LeakRtPre": "Pre-test leak (cfm)",
    "LeakRtPost": "Post-test leak (cfm)",
    "InitDGM": "Leak check start (ft3)",  # not the run's dial: filed results have this gas taken off
    "FinalDGM": "Leak check end (ft3)",
    **{f"Impinit{number}": f"Impinger {number} initial (g)" for number in range(1, 7)},
    **{f"Impfin{number}": f"Impinger {number} final (g)" for number in range(1, 7)},
    "Silicainit": "Silica gel initial (g)",
    "Silicafin": "Silica gel final (g)",
}
COLUMN_NAMES = {
    "Point": "Point",
    "BeginTime": "Begin time",
    "EndTime": "End time",
    "GasMeter": "Meter reading (ft3)",
    "Velocity": "dP (inH2O)",
    "StackTemp": "Stack temp (F)",
    "DryGasInlet": "Meter inlet temp (F)",
    "DryGasOutlet": "Meter outlet temp (F)",
    "OrificePresActual": "dH (inH2O)",
    "FilTempOut": "Filter temp (F)",
    "FinalExitTemp": "Impinger temp (F)",
    "SampleRate": "Sample rate (cfm)",
}
_ITEMS = {name.lower(): label for name, label in ITEM_NAMES.items()}
_COLUMNS = {name.lower(): label for name, label in COLUMN_NAMES.items()}
_LEAST_NAMES = 4  # `Velocity` is dP, and `Location` the source, only among the tool's other names


def in_our_words(lines: list[Line]) -> list[Line]:
    """The lines with the tool's names replaced by our labels."""
    is_ert = sum(cell.text.lower() in _ITEMS for line in lines for cell in line) >= _LEAST_NAMES
    return [_renamed(line, is_ert) for line in lines]


def _renamed(line: Line, is_ert: bool) -> Line:
    if sum(cell.text.lower() in _COLUMNS for cell in line) >= _LEAST_NAMES:
        return [_own(cell, _COLUMNS) for cell in line]
    return [_own(cell, _ITEMS) if is_ert or cell.text.upper().endswith("HDR") else cell for cell in line]


def _own(cell: Cell, names: dict[str, str]) -> Cell:
    label = names.get(cell.text.lower())
    return replace(cell, content=label, written=cell.text) if label else cell
