import pytest
import xlsxwriter

from drgenomics import io

EXPRESSION = "cell_line,TP53,EGFR\nA549,1.5,-2\nMCF7,3,4.25\nHeLa,5,6\n"


@pytest.fixture
def save(tmp_path):
    """Save text or bytes; or a dict of sheets, each a list of rows, as a workbook."""

    def save(content, name="table"):
        path = tmp_path / name
        if isinstance(content, dict):
            with xlsxwriter.Workbook(path, {"default_date_format": "d-mmm"}) as workbook:
                for title, rows in content.items():
                    sheet = workbook.add_worksheet(title)
                    for number, row in enumerate(rows):
                        sheet.write_row(number, 0, row)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(save):
    """`dr.io.read` of files with this content. They have no extension to give their kind away."""

    def read(expression=EXPRESSION, *, responses=None, samples=None, **options):
        for role in options.keys() & {"mutations", "copy_number"}:
            options[role] = save(options[role], role)
        return io.read(
            save(expression, "expression"),
            responses=responses and save(responses, "responses"),
            samples=samples and save(samples, "samples"),
            **options,
        )

    return read


@pytest.fixture
def cells():
    """A table as {column: {row: value}}, without its missing values."""
    return lambda frame: {name: column.dropna().to_dict() for name, column in frame.items()}
