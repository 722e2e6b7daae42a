"""The words with which tills and ledgers say what a line is."""

import re
from enum import IntEnum

from stockwright.data_contracts.readers.cells import folded


class Kind(IntEnum):
    """Where two columns differ about a line, the later kind wins."""

    SALE = 0
    RETURN = 1
    CANCELLED = 2
    NEITHER = 3


def phrases(text: str) -> re.Pattern[str]:
    """Whole words, with _ for a space and * for any ending."""
    choices = "|".join(text.split()).replace("_", " ").replace("*", r"\w*")
    return re.compile(rf"\b(?:{choices})\b")


# Headers, as keys.
VOID_FLAG = re.compile(
    r"(is|line|item|order)?(void(ed)?|cancell?(ed)?|deleted|storno|storniert|annule|anulad[oa]"
    r"|batal|refunded|test)(flag|yn|ind|at|on|date|time|reason)?"
)
RETURN_FLAG = re.compile(r"is(return|refund|creditnote)|(return|refund|retoure)(flag|yn|ind)?")
STATUS = re.compile(r"(order|receipt|line|transaction|sales?|bill|doc|document)?status")
TYPE = re.compile(
    r"(transaction|trans|txn|tran|movement|move|voucher|receipt|event|doc|document|entry|line"
    r"|record|operation|invoice)?(type|kind)|movement|(buchungs|bewegungs|beleg|vorgangs)?art|typ"
    r"|tipo(demovimiento)?"
)
LIKE_STATUS = re.compile(r"(status|state|estado|statut|etat)$")
LIKE_TYPE = re.compile(r"(type|kind|reason|action|operation|activity|direction)$")
SUSPECT = re.compile(
    r"(?!.*(able|amount|value|total|refunds$))"
    r".*(void|cancel|storn|return|refund|revers|delet|valid$|movement|packsize|unitsper|multipl)"
)
OF_SOMETHING_ELSE = re.compile(r"discount|tax|price|promo|coupon|method|tender|employee|staff")
MAY_BE_RETURNED = re.compile(r"return(s|ed)?|refunded|(void|cancell?)(ed)?(qty|quantity)?|voids")

# Values.
NO_ENTRY = {"", "-", "null", "none", "na", "n a", "nan"}
STILL_SOLD = phrases("partial* partly not no non")
WITH_SUPPLIER = phrases("supplier* vendor* lieferant* proveedor* fournisseur* purchase_return rtv")
RETURNED = phrases("""
    return returns returned refund refunds refunded reversal reversed credit_note credit_memo
    retour retoure retur ruckgabe gutschrift devolucion devolucao reso avoir remboursement возврат
    返品 退货""")
UNDONE = phrases("returned refunded reversed")
CANCELLED = phrases("""
    void voided cancel* storn* annul* anulad* batal dibatalkan deleted draft quotation quote failed
    declined rejected отмена 取消""")
MOVED = phrases("""
    adjust* stocktake stock_take stock_count count reconciliation correction write_off writeoff
    written_off waste wastage damage* scrap* shrink* spoil* expired loss opening goods_receipt
    goods_in goods_received stock_in grn restock* purchase_receipt purchase_invoice purchase_order
    stock_entry stock_transfer transfer_in transfer_out internal fee fees payout wareneingang
    inventur umlagerung schwund ajuste compra achat pembelian""")
NOT_MOVED = phrases("""
    new draft staging waiting waiting_another_move waiting_availability confirmed
    partially_available available assigned ready cancel*""")
SOLD = phrases("""
    sale sales sold sell issue issued dispens* shipment delivery_note goods_out out outgoing verkauf
    warenausgang venta venda vente vendita penjualan jual продажа 売上 销售""")
# A goods receipt in a ledger, and a sale or a way to pay at a till.
COMING_IN = phrases("purchase* receipt* receive* in incoming delivery transfer* eingang")
AT_THE_TILL = phrases("purchase* receipt*")
ORDINARY = phrases("""
    order* invoice* payment paid unpaid partial* pending authori* complete* closed done processed
    processing posted confirmed approved accepted settled success* ok normal regular standard valid
    active open new fulfilled unfulfilled shipped delivered submitted overdue item product line
    rechnung bezahlt abgeschlossen factura lunas selesai""")
WAYS_TO_BUY = phrases("""
    cash card visa mastercard cheque check online web pos retail wholesale in_store in_person
    dine_in takeaway take_out takeout pickup walk_in counter phone rx otc prescription bar karte""")


def words_of(cell: object) -> str:
    return " ".join(
        re.findall(r"[^\W_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", str(cell))))
    )


def status_kind(words: str) -> Kind | None:
    """A status is that of the line itself: a sale that is "refunded" has no return to match it."""
    if STILL_SOLD.search(words):
        return Kind.SALE
    if CANCELLED.search(words) and not ORDINARY.search(words.replace("order", "")):
        return Kind.CANCELLED
    if RETURNED.search(words):
        if not RETURNED.fullmatch(words):
            return None
        return Kind.CANCELLED if UNDONE.fullmatch(words) else Kind.RETURN
    return Kind.SALE if ORDINARY.search(words) or SOLD.search(words) else None


def type_kind(words: str, column: list[str]) -> Kind | None:
    """`column` has all the values that stand in the same column."""
    if WITH_SUPPLIER.search(words):
        return Kind.NEITHER
    if CANCELLED.search(words):
        return Kind.CANCELLED
    if RETURNED.search(words):
        return None if words.startswith(("no ", "not ", "non ")) else Kind.RETURN
    if MOVED.search(words):
        return Kind.NEITHER
    if SOLD.search(words) or WAYS_TO_BUY.search(words):
        return Kind.SALE
    if COMING_IN.search(words):
        return _coming_in(words, column)
    is_payment = any(map(WAYS_TO_BUY.search, column)) and words in ("credit", "debit")
    return Kind.SALE if ORDINARY.search(words) or is_payment else None


def _coming_in(words: str, column: list[str]) -> Kind | None:
    if any(map(WAYS_TO_BUY.search, column)):
        return None if any(map(SOLD.fullmatch, column)) else Kind.SALE
    if any(SOLD.search(other) or other == "order" for other in column):
        return Kind.NEITHER
    return Kind.SALE if AT_THE_TILL.fullmatch(words) and any(map(RETURNED.search, column)) else None
