"""What headers and labels mean, in the languages that are read."""

import re
import unicodedata
from functools import cache, lru_cache

_LOCALES = ("en", "pt", "es", "fr", "de", "de_AT", "it", "nl")


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_CALENDAR_WORDS = {
    "year": word_set(
        "year years yr yyyy fy ano anos anio annee annees an jahr jahre anno anni jaar jaren "
        "exercicio exercice ejercicio esercizio gjahr geschaftsjahr wirtschaftsjahr boekjaar"
    ),
    "half": word_set("half semester semestre halbjahr halfjaar"),
    "quarter": word_set("quarter quarters qtr trimestre trimestres trim quartal quartale kwartaal"),
    "month": word_set("month months mon mo mm mes meses mois monat monate mese mesi maand maanden"),
    "week": word_set("week wk semana semaine woche kw kalenderwoche settimana"),
    "bimester": word_set("bimestre bimester"),
    "third": word_set("quadrimestre cuatrimestre"),
    "half-month": word_set("quincena quinzena quinzaine"),
    "day": word_set("day dd dia jour tag"),
    "hour": word_set("hour hr he hora heure stunde uhrzeit"),
    "minute": word_set("minute minuto"),
    "date": word_set("ds date dates data fecha datum dt datetime timestamp sasdate"),
    "period": word_set(
        "period periodo periode perioden per time tempo tiempo temps zeit zeitraum t step "
        "competencia yearmonth yearmon yyyymm yyyymmdd anomes"
    ),
}
_CALENDAR_FILLERS = word_set(
    "of the de do da del du der des no nr num number name nome code codigo id iso fiscal calendar "
    "cal ref reference referencia ending end start beginning utc local financial fiscale"
)
_FISCAL = word_set("fiscal fiscale financial fy geschaftsjahr wirtschaftsjahr boekjaar")
STATUS_WORDS = (
    r"pr[eé]l(im[^\W\d]*)?|prov(v?is[^\W\d]*)?|est(im[^\W\d]*)?|rev(is[^\W\d]*)?|révisé|pr[eé]via"
    r"|vorl(äufig|aeufig)?|geschätzt|voorlopig|stima(to)?|par[ct]ial|avance|flash|final|actuals?"
)
"""A pattern for what offices write beside a period or a figure to say how firm it is."""
_STRICT_IDS = word_set("id sku code codigo cod key ean upc gtin")
_IDS = word_set(
    "series serie werk agence ticker symbol item product "
    "produto producto produit produkt artikel article "
    "articulo material store shop loja tienda magasin filial filiale branch region regiao country "
    "pais pays land geo state estado uf city cidade ciudad ville stadt municipio category "
    "categoria categorie kategorie dept department sector setor variable variavel indicator "
    "indicador name nome nombre nom site plant location warehouse channel canal segment account "
    "conta customer cliente client kunde brand marca model outlet winkel filiaal negozio sucursal "
    "prodotto articolo regione regio depot deposito lager almacen kunden kostenstelle"
)
_BUYERS = word_set("customer cliente client kunde user buyer")
_REMARKS = word_set(
    "flag flags status note notes nota notas footnote footnotes comment comments comentario "
    "comentarios commentaire kommentar remark remarks bemerkung observacao observacoes "
    "observaciones weekday wochentag dow holiday feriado"
)
_DOCUMENTS = word_set(
    "order invoice transaction receipt ticket document doc pedido nf fatura factura facture "
    "commande beleg rechnung auftrag run row line linha"
)
_PLANS = word_set(
    "budget plan planned target goal forecast fcst fc projection orcamento orcado meta previsao "
    "presupuesto prevision previsione objectif prognose soll ziel begroting change var vs growth"
)
_PRICES = word_set("price preco precio prix preis prezzo prijs rate discount desconto rabatt")
_ROW_NUMBERS = word_set("index idx n no nr row rownames obs line linha x seq")
_VALUES = ("y", "obs value", "value", "valor", "valeur", "wert", "values")
_SUMS = (
    r"(sub|grand|eind)?totaa?(l|ls|is|les|le|li|ux)|sum|somm?a|suma|somme|\w*summe|\w*gesamt\w*"
    r"|(teil)?ergebnis"
)
_TOTALS = re.compile(
    rf"\b({_SUMS}|average|avg|mean|media|promedio|moyenne|mittelwert|durchschnitt|gemiddelde"
    r"|annual|anual|ytd|acumulado|m13|q05|s03|a01|(19|20)\d\d (19|20)\d\d)\b"
)
_GRAND_TOTALS = (
    r"(grand|sub|sous) ?totaa?le?s?|total (geral|general)|totale complessivo|eindtotaal"
    r"|(gesamt|teil)ergebnis|(gesamt|zwischen)summe"
)
_ROW_LABELS = (
    "row labels|rotulos de linha|etiquetas de fila|etiquettes de lignes|zeilenbeschriftungen"
    "|etichette di riga|rijlabels"
)


@lru_cache(maxsize=65_536)
def fold(text: str) -> str:
    """Lower case, without accents, with one space for any punctuation."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
    )
    return " ".join(re.findall(r"[^\W_]+", letters.casefold()))


def _words(name: str) -> list[str]:
    return fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z]|nummer\b|nr\b)", " ", name)).split()


def tidy_name(text: str) -> str:
    """A name as typed, but for what cannot be seen, and the guard of a spreadsheet export."""
    if not (text.isascii() and text.isprintable()):
        text = re.sub(r"\u200b|\x1b\[[\d;]*m", "", unicodedata.normalize("NFC", text))
        text = re.sub(r"\s*[\t\r\n]\s*|[\xa0\u202f]", " ", text).strip()
    return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text


@lru_cache(maxsize=65_536)
def calendar_role(name: str) -> str | None:
    """The part of a date that a header names: "year", "month", ..., or the whole "date"."""
    words = _words(re.sub(r"\(.*\)", "", name))
    if not 0 < len(words) <= 4:
        return None
    roles = [role for word in words for role, known in _CALENDAR_WORDS.items() if word in known]
    others = len(words) - len(roles) - sum(word in _CALENDAR_FILLERS for word in words)
    if "date" in roles and (others == 0 or "data" not in words[1:]):
        return "date"
    if others or not roles:
        return None
    if "of" in words or words[1:2] in (["do"], ["da"], ["del"], ["du"], ["de"]):
        return roles[0] if len(roles) == 1 or roles[1] != "week" else "weekday"
    return roles[0] if len(set(roles)) == 1 else "period"


def is_unique_id(name: str) -> bool:
    return fold(name).replace(" ", "") == "uniqueid"


def names_a_code(name: str) -> bool:
    """Such as "store id" or "código do produto", but not the series "SKU 1001"."""
    words = _words(name)
    leads = len(words) > 1 and words[0] in _STRICT_IDS and is_only_a_key(name)
    return is_unique_id(name) or leads or (bool(words) and words[-1] in _STRICT_IDS)


def names_a_key(name: str) -> bool:
    return is_unique_id(name) or not (_IDS | _STRICT_IDS).isdisjoint(_words(name))


def is_only_a_key(name: str) -> bool:
    """Such as "Store" or "store no", but not the series "Store 3" or "store sales"."""
    known = _IDS | _STRICT_IDS | _CALENDAR_FILLERS | {"nbr", "nummer", "numero", "n"}
    return names_a_key(name) and known.issuperset(_words(name))


def names_a_numbered_thing(name: str) -> bool:
    """Such as "store no", but not a bare "code"."""
    return is_only_a_key(name) and not _IDS.isdisjoint(_words(name)) and not names_a_buyer(name)


def names_a_fiscal_period(name: str) -> bool:
    return not _FISCAL.isdisjoint(_words(name))


def names_a_plan(name: str) -> bool:
    """Or a comparison: anything but what happened."""
    return not _PLANS.isdisjoint(_words(name))


def names_a_price(name: str) -> bool:
    return not _PRICES.isdisjoint(_words(name)) and not names_a_total(name)


def names_a_buyer(name: str) -> bool:
    return not _BUYERS.isdisjoint(_words(name))


def names_a_remark(name: str) -> bool:
    return not _REMARKS.isdisjoint(_words(name))


def is_status(name: str) -> bool:
    """A remark on a value, such as "provisional", or a key, such as "employed"."""
    return "status" in _words(name) and "obs" not in _words(name)


def names_a_document(name: str) -> bool:
    return not _DOCUMENTS.isdisjoint(_words(name))


def names_row_numbers(name: str) -> bool:
    return fold(name) in _ROW_NUMBERS or bool(re.fullmatch(r"(unnamed \d+|1|no|n o)?", fold(name)))


def names_the_value(name: str) -> bool:
    return fold(name) in _VALUES


def names_a_total(text: str) -> bool:
    return bool(_TOTALS.search(fold(text)))


def names_a_sum(text: str) -> bool:
    return bool(
        re.search(rf"\b({_SUMS})\b", re.sub(r"^s[ou]m\w* (of|de|von|di|van) ", "", fold(text)))
    )


def names_a_grand_total(text: str) -> bool:
    """Or a subtotal: the words of pivot tables, which no series of its own would have."""
    return bool(re.search(rf"\b({_GRAND_TOTALS})\b", fold(text)))


def names_row_labels(text: str) -> bool:
    return bool(re.fullmatch(_ROW_LABELS, fold(text)))


@cache
def month_numbers() -> dict[str, int]:
    """Each month's names and their beginnings, where those leave no doubt."""
    from babel.dates import get_month_names

    meanings: dict[str, set[int]] = {"setiembre": {9}, "maerz": {3}, "mrz": {3}}
    for locale in _LOCALES:
        for width in ("wide", "abbreviated"):
            for number, name in get_month_names(width, locale=locale).items():
                word = fold(name)
                for length in range(3, len(word) + 1):
                    meanings.setdefault(word[:length], set()).add(number)
    return {word: min(numbers) for word, numbers in meanings.items() if len(numbers) == 1}


@cache
def weekday_names() -> frozenset[str]:
    from babel.dates import get_day_names

    return frozenset(
        word
        for locale in _LOCALES
        for width in ("wide", "abbreviated")
        for name in get_day_names(width, locale=locale).values()
        for word in fold(name).split()
    )
