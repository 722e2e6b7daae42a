"""The headers that are recognised, as keys: lower case, with letters and digits only."""

import re


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _compounds(firsts: str, seconds: str) -> tuple[str, ...]:
    return tuple(first + second for first in firsts.split() for second in seconds.split())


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
# These count only where they hold dates.
WEAK_DATE = _words("day week period time") + _compounds(
    "sale sales sold transaction trans txn invoice receipt bill order posting document business "
    "purchase created dispensed effective",
    "date datetime timestamp ts dt time at on day",
)
TIME = _words("time saletime transactiontime timeofday uhrzeit zeit heure hora ora jam waktu")
CODE = _words("""
    sku lineitemsku variantsku productsku itemsku skucode skuid stockcode productcode itemcode
    productid itemid productno productnumber itemno itemnumber itemnbr articleno articlenumber
    articleid articlecode partno partnumber artikelnummer artikelnr artnr produktnummer kdobat
    kodeobat kodebarang kodeproduk codigo codeproduit codearticle codice internalreference
    orderlinesproductinternalreference pzn ndc plu barcode ean upc gtin артикул""")
PRODUCT = _words("""
    orderlinesproduct product item article produkt artikel produit producto articulo prodotto
    produto produk drug medicine товар 商品 code menuitem""")
# What several variants, or several titles in turn, may share.
LISTING = _words("listingid handle urlhandle variantid itemid")
VARIANT = _words("""
    variant variants variation variations variantname varianttitle productvarianttitle
    variationname itemvariation pricepointname variantvalues variante option1value option2value
    option3value size colour color grosse farbe taille talla""")
NAME = _words("""
    lineitemname productname itemname producttitle productdescription itemdescription articlename
    drugname artikelname produktname artikelbezeichnung bezeichnung namaobat nmobat namabarang
    namaproduk designation libelle listingtitle itemtitle""")
WEAK_NAME = _words("description descripcion name title")  # only where they follow the code
QUANTITY = _words("""
    quantity qty lineitemquantity orderlinesquantity quantitysold qtysold soldqty soldquantity
    salesqty salesquantity saleqty unitssold unitsales salesunits netquantity netitemssold itemssold
    quantityordered qtyordered orderedquantity orderquantity orderqty itemquantity itemqty
    productquantity transactionqty units anzahl menge stuck stuckzahl verkaufsmenge quantite qte
    cantidad unidades quantita quantidade aantal kuantitas jml количество 数量 demand sold
    qtyout outqty quantityout qtyissued issuedqty quantityissued qtydispensed quantitydispensed""")
DONE = _words("done quantitydone qtydone donequantity internalquantity")  # of a stock move
UNIT = _words("""
    uom unitofmeasure unitofmeasurecode salesuom salesunit orderlinesunitofmeasure einheit
    mengeneinheit satuan unidad unite unit""")
# The quantity once more, in the unit that stock is counted in. These keys include their brackets.
BASE_QUANTITY = _words("""
    qtyasperstockuom qtyinstockuom basequantity baseqty quantitybase qtybase baseunits
    quantityinbaseunit quantityinbaseunits stockqty stockquantity totalunits totalpieces""")
UNIT_FACTOR = _words("conversionfactor uomconversionfactor qtyperunitofmeasure uomfactor")
RETURNED = (
    *_compounds("return returned returns refund refunded", "qty quantity units items"),
    *_compounds("qty quantity units items", "returned refunded"),
)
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
CURRENCY = _words("currency currencycode curr ccy wahrung devise moneda")
# These count only beside a quantity, since they may be one.
WEAK_REVENUE = _compounds("sales sale net line item product", "value amount revenue total sales")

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
LIKE_UNIT = re.compile(r"^(?!stock|base|weight|size).*(uom|unit|^pack|soldas|soldby)")
LIKE_LOCATION = re.compile(r"store|shop(?!ify)|branch|outlet|location|warehouse|filial")
PERSONAL = re.compile(r"customer|client|patient|kunde|mail|phone|address|billing")
