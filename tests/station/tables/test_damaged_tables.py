import contextlib
import struct
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station.errors import InputError
from station.tables import read_table
from tests.logs import read_demand_log

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SAMPLES = [
    "Time,Flow (L/s)\n" + "".join(f"2024-03-31 0{hour}:00,{hour}.5\n" for hour in range(8)),
    "Report\nDate;Time;Q\n;;m3/h\n" + "".join(f"13.02.2024;{hour}:00;1.20{hour},5\n" for hour in range(6)),
    "t (h)\tq gpm\n0\t1\n1\t2\n2\tBad\n3\t4\n",
    "Date,q_lps\n45000.25,1\n45000.5,2\n45000.75,3\n",
    "time,q_lps\n1700000000,1\n1700000060,2\n",
]
SCRAPS = [
    *',;\t\n\r" :/.-()[#\0²９', "", "1e999", "1e308", "-1", "NaN", "Total", "9" * 25, "24:00", "31/02/2024", "Z",
    "+99:99", " PM", "m3/h", "\n\n1", "0001-01-01", "sep=;\n",
]  # fmt: skip
EDITS = st.lists(
    st.tuples(
        st.integers(0, 9999),
        st.sampled_from([0, 0, 1, 3, 12, 500]),
        st.sampled_from(SCRAPS).map(str.encode) | st.binary(max_size=2),
    ),
    min_size=1,
    max_size=4,
)


def damage(data, edits):
    for place, length, scrap in edits:
        start = place % (len(data) + 1)
        data = data[:start] + scrap + data[start + length :]
    return data


def check_result_or_message(path):
    with contextlib.suppress(InputError):
        table = read_table(path)
        assert all(len(table.column(name).values) == len(table) for name in reversed(table.names))
    try:
        demand = read_demand_log(path)
    except InputError as error:
        assert path.name in str(error)
    else:
        assert np.isfinite(demand.flow @ demand.duration)
        assert (demand.flow >= 0).all() and (demand.duration > 0).all()


@settings(max_examples=300)
@given(st.sampled_from(SAMPLES), EDITS)
def test_damaged_text_ends_in_a_result_or_a_message(tmp_path, sample, edits):
    path = tmp_path / "damaged.csv"
    path.write_bytes(damage(sample.encode(), edits))
    check_result_or_message(path)


@given(EDITS)
def test_damaged_workbook_ends_in_a_result_or_a_message(workbook, edits):
    path = workbook(Log=[["t (h)", "q (L/s)"], [0, 1], [1, 2]])
    path.write_bytes(damage(path.read_bytes(), edits))
    check_result_or_message(path)


def test_a_stray_cell_in_an_opendocument_sheet_is_refused_before_it_fills_the_memory(tmp_path):
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    empty = '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'

    def sheet(last):
        with zipfile.ZipFile(tmp_path / "table.ods", "w") as book:
            book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
            rows = f"<table:table-row>{cell * 2}</table:table-row>" * 3 + empty + last
            book.writestr("content.xml", f'<table:table table:name="Log">{rows}</table:table>')
        return tmp_path / "table.ods"

    assert read_table(sheet("")).column("2").values.tolist() == [1, 1, 1]
    with pytest.raises(InputError, match="limit of 25,000,000 cells"):
        read_table(
            sheet(f'<table:table-row><table:table-cell table:number-columns-repeated="30"/>{cell}</table:table-row>')
        )


@pytest.mark.parametrize(("kind", "cause"), [(5, "limit of 25,000,000 cells"), (1, "not a workbook that can be read")])
def test_a_stray_cell_in_a_binary_sheet_counts_unless_it_is_blank(tmp_path, kind, cause):
    """The sheet stands alone in its archive, so one that passes the check is then found to be no workbook."""
    extent = b"\x94\x01\x10" + struct.pack("<4I", 0, 999_999, 0, 30)
    row, cell = b"\0\x04" + struct.pack("<I", 999_999), bytes([kind, 16]) + struct.pack("<IId", 30, 0, 1.0)
    with zipfile.ZipFile(tmp_path / "table.xlsb", "w") as book:
        book.writestr("xl/worksheets/sheet1.bin", extent + row + cell)
    with pytest.raises(InputError, match=cause):
        read_table(tmp_path / "table.xlsb")
