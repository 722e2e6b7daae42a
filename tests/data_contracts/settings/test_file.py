import pytest
from support.shop_files import refusal

from stockwright.data_contracts.settings import Settings
from stockwright.data_contracts.settings.file import load_settings

TEXT = '# Café\nperiod = "week"\ncurrency = "€"\n[defaults]\norder_days = ["mon", "thu"]\n'
EXPECTED = Settings(period="week", currency="€", defaults={"order_days": ["mon", "thu"]})


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        TEXT.replace("\n", "\r"),
        TEXT.replace(" =", "\xa0="),
        f"```toml\n{TEXT}```\n",
        TEXT.replace("period", "Period").replace("week", "Week").replace("defaults", "DEFAULTS"),
        TEXT.replace('["mon", "thu"]', '"Thu; Mon"'),
        TEXT.replace('"mon"', '"Monday"'),
    ],
    ids=range(10),
)
def test_spellings_of_one_settings_file(folder, data):
    assert load_settings(folder.write(data, "s.toml")) == EXPECTED


def test_paths_are_relative_to_the_file(folder):
    path = folder.write("[files]\nstock = 'tables\\stock.csv'\nevents = ''\n", "s.toml")
    files = load_settings(path).files
    assert files.stock == folder.path.resolve() / "tables" / "stock.csv" and files.events is None
    assert load_settings(None) == Settings()


def test_every_problem_names_file_line_key_and_near_match(folder):
    text = (
        'period = "weak"\nlead_time = 2\n[defaults]\nprice = -1\nholding_cots = 1\ncurrency = "$"\n'
        '[reading]\ntimezone = "Europe/Berln"\n[colums]\n'
    )
    problems = sorted(refusal(load_settings, folder.write(text, "s.toml")).splitlines())
    expected = [
        ("line 1: period", 'Did you mean "week"?'),
        ("line 2: lead_time", "Move it under [defaults]"),
        ("line 4: price under [defaults]", "greater than or equal to 0"),
        ("line 5: holding_cots", 'Did you mean "holding_cost"?'),
        ("line 6: currency", "top of the file"),
        ("line 8: timezone", '"Europe/Berlin"'),
        ("line 9: colums", 'Did you mean "columns"?'),
    ]
    for problem, (place, fix) in zip(problems, expected, strict=True):
        assert problem.startswith(f"s.toml, {place}") and fix in problem


@pytest.mark.parametrize(
    ("line", "fix"),
    [
        ("unmet_demand = lost", "in quotes"),
        ("unmet_demand = “lost”", "straight quotes"),
        ("holding_cost = 0,1", "decimal point"),
        ("holding_cost =", "Give a value"),
        ("price = 2", "given twice"),
        ("lead_time = true", "integer"),
        ("holding_cost = nan", "finite"),
        ("PRICE = 2", "given twice"),
    ],
)
def test_mistyped_lines_name_the_fix(folder, line, fix):
    message = refusal(load_settings, folder.write(f"[defaults]\nprice = 1\n{line}\n", "s.toml"))
    assert message.startswith("s.toml, line 3") and fix in message


def test_a_missing_settings_file(tmp_path):
    assert "does not exist" in refusal(load_settings, tmp_path / "s.toml")
