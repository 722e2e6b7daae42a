"""The headers that are recognised, as keys: lower case, with letters and digits only."""

import re


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# Within each list, earlier words win.
WEEK_ENDING = _words("weekending weekend weekenddate weekendingdate")
DATE = (
    *_words("""
    date saledate salesdate dateofsale datesold transactiondate transdate txndate invoicedate
    receiptdate businessdate orderdate createdat soldat datetime timestamp transactiontime dt ds
    datum verkaufsdatum belegdatum bondatum rechnungsdatum tanggal tgl fecha fechaventa data
    datedevente дата 日期 日付 weekstart weekstarting weekbeginning weekcommencing weekof"""),
    *WEEK_ENDING,
)
WEAK_DATE = _words("day week period time")  # only where they hold dates
TIME = _words("time saletime transactiontime timeofday uhrzeit zeit heure hora ora jam waktu")
CODE = _words("""
    sku lineitemsku variantsku productsku itemsku skucode skuid stockcode productcode itemcode
    productid itemid productno productnumber itemno itemnumber itemnbr articleno articlenumber
    articleid articlecode partno partnumber artikelnummer artikelnr artnr produktnummer kdobat
    kodeobat kodebarang kodeproduk codigo codeproduit codearticle codice internalreference
    orderlinesproductinternalreference pzn ndc plu barcode ean upc gtin артикул""")
PRODUCT = _words("""
    orderlinesproduct product item article produkt artikel produit producto articulo prodotto
    produto produk drug medicine товар 商品 code""")
NAME = _words("""
    lineitemname productname itemname producttitle productdescription itemdescription articlename
    drugname artikelname produktname artikelbezeichnung bezeichnung namaobat nmobat namabarang
    namaproduk designation libelle""")
WEAK_NAME = _words("description descripcion name")  # only where they follow the code
QUANTITY = _words("""
    quantity qty lineitemquantity orderlinesquantity quantitysold qtysold soldqty soldquantity
    salesqty salesquantity saleqty unitssold unitsales salesunits netquantity netitemssold itemssold
    quantityordered qtyordered orderedquantity orderquantity orderqty itemquantity itemqty
    productquantity transactionqty units anzahl menge stuck stuckzahl verkaufsmenge quantite qte
    cantidad unidades quantita quantidade aantal kuantitas jml количество 数量 demand sold""")
WEAK_QUANTITY = _words("sales count jumlah")  # these may be money
LOCATION = _words("""
    location locationid locationcode locationname store storeid storecode storeno storenumber
    storenbr storename storelocation shop shopid shopname branch branchid branchcode branchname
    outlet outletname site siteid warehouse filiale standort cabang toko lokasi tienda sucursal
    magasin negozio loja winkel магазин""")
PRICE = _words("""
    unitprice price lineitemprice orderlinesunitprice priceeach priceperunit itemprice saleprice
    salesprice sellingprice sellprice retailprice einzelpreis verkaufspreis preis hargasatuan harga
    prixunitaire prix preciounitario precio prezzo preco prijs цена""")
REVENUE = _words("""
    netsales grosssales linetotal revenue totalprice gesamtpreis umsatz orderlinessubtotal""")
CANCELLED_AT = _words("cancelledat canceledat")
STATUS = CANCELLED_AT + _words("status orderstatus receiptstatus")
CANCELLED = _words("cancelled canceled void voided storniert annule anulado batal")

# Columns of a wide table that are not products.
HELPERS = re.compile(
    r"years?|months?|monthname|days?|hours?|minutes?|quarter|season|(iso|calendar)?week(no|number)?"
    r"|weekday(name)?|dayof(week|month|year)|dayname|dow|weekofyear|yearmonth|(is)?weekend"
    r"|(is)?holiday|(is)?promo(tion)?|notes?|comments?|remarks?|index|id|no|row|unnamed\d+"
    r"|indexlevel\d+|totals?(sales|qty|quantity|units|sold)?|average|mean"
    r"|jahr|monat|tag|woche|kw|wochentag|stunde|tahun|bulan|hari"
)
# Numbers under these headers cannot be a quantity.
NOT_QUANTITY = re.compile(
    r".*(id|no|nr|number|code|price|cost|tax|vat|discount|total|phone|zip|date|time)"
    r"|invoice|receipt|ticket|bon|beleg|order|transaction|customer|till|register|cashier|age"
)
LIKE_LOCATION = re.compile(r"store|shop(?!ify)|branch|outlet|location|warehouse|filial")
PERSONAL = re.compile(r"customer|client|patient|kunde|mail|phone|address|billing")
