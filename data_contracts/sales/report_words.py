"""The headers of a monthly stock report, as keys. Within each list, earlier words win."""

from stockwright.data_contracts.readers import vocabulary as words


def _keys(names: str, befores: str = "", afters: str = "") -> tuple[str, ...]:
    """Each name, alone and with one of the words before it, after it, or both."""
    return tuple(
        before + name + after
        for name in names.split()
        for before in ("", *befores.split())
        for after in ("", *afters.split())
    )


def _flow(names: str) -> tuple[str, ...]:
    return _keys(names, "stock quantity qty total units quantite cantidad", "quantity qty units")


def _balance(names: str) -> tuple[str, ...]:
    return _keys(names, "stock solde saldo", "balance stock inventory quantity qty stockonhand")


YEAR = _keys("year", "report reporting calendar") + _keys("annee an ano anno jahr tahun")
MONTH = _keys("month period", "report reporting calendar year", "name year number") + _keys(
    "mois periode mes mese monat bulan"
)
SITE = (
    *_keys("sitecode siteid facilitycode facilityid cliniccode clinicid codesite"),
    *words.LOCATION,
    *_keys("site facility clinic healthfacility orgunit organisationunit", afters="name"),
    *_keys("hospital healthcentre healthcenter etablissement formationsanitaire structure"),
)
PRODUCT = _keys("commodity", afters="code id name")
DISPENSED = (
    *_flow("dispensed distributed consumed consumption used distribuee consommee consommation"),
    *_flow("dispensada consumo issued issues sorties"),
)
COLUMNS = {
    "opening": _balance("opening initial beginning inicial debut") + _keys("balancebroughtforward"),
    "received": _flow("received receipts recue entrees recibida"),
    "adjusted": _flow("adjustment adjustments adjusted lossesandadjustments lossesadjustments")
    + _keys("ajustement ajustements pertesetajustements ajustes"),
    "gained": _keys("positiveadjustment transferin transfersin", afters="s"),
    "lost": _flow("losses lost pertes expired damaged")
    + _keys("negativeadjustment transferout transfersout", afters="s"),
    "closing": _balance("closing ending final")
    + _keys("stockend stockonhand soh physicalcount stockdisponible sdu stockfin"),
    "stockout_days": _keys(
        "stockoutdays daysoutofstock daysofstockout daysstockedout", "stock total"
    )
    + _keys("outofstockdays joursderupture joursrupture diasdesabastecimiento"),
}
SEVERAL = ("gained", "lost")  # all such columns count
# What the site worked out from the others.
DERIVED = (
    *_keys("averagemonthlyconsumption amc cmm monthsofstock mos adjustedconsumption"),
    *_flow("ordered requested approved commandee"),
)
ROLE_OF = dict.fromkeys(DISPENSED, "quantity") | {
    key: role for role, keys in COLUMNS.items() for key in keys
}
