"""What a column's name says of its role. Names, unlike values, are the same in each day's file."""

import re
from functools import lru_cache

from tocsin.readers.folding import unaccented


@lru_cache(maxsize=1 << 16)
def words(name: str) -> str:
    """`MaxDaily_TEMP` as `max daily temp`."""
    parted = re.sub(r"(?<=[a-z0-9])(?=[A-Z][a-z])|(?<=[a-z])(?=[A-Z]{2})", " ", unaccented(name))
    return " ".join(re.findall(r"[^\W_]+|[%#]", parted.casefold()))


class Terms:
    """Words, as regular expressions with spaces between them. An underscore is a space."""

    def __init__(self, terms: str) -> None:
        either = "|".join(terms.split()).replace("_", " ")
        self._whole = re.compile(either)
        self._within = re.compile(rf"(?:^| )(?:{either})(?: |$)")

    def name(self, name: str) -> bool:
        """Whether the name is one of the terms, and nothing more."""
        return bool(self._whole.fullmatch(words(name)))

    def within(self, name: str) -> bool:
        return bool(self._within.search(words(name)))


DATE = Terms(
    r"\w*date \w*datum dates fecha data dia jour tag day dt ds time_?resolution timestamp "
    r"\w*datetime"
)
PLAIN_DATE = Terms("date datum fecha time_?resolution")
_NO_EVENT = (
    r"updated? extract\w* export\w* download\w* load\w* refresh\w* publi\w+ created modified run "
    r"generated as_?of version birth\w* dob"
)
NOT_THE_DAY = Terms(f"{_NO_EVENT} week month")
ASIDE = Terms(rf"{_NO_EVENT} \w*stand versao release\w* issued? a[ck]tuali\w+ mise_a_jour")
"""Beside a week, such a date does not tell when the cases were."""
PERIOD = Terms(r"\w*week\w* month year quarter woche kw monat semaine mois semana mes")
WEEK = Terms(
    r"\w*week(?!s|ly)\w* wk\w? (epi|iso|mmwr)_?(wk|yw) ew \w*woche wochen(beginn|anfang|ende) kw "
    r"semaine semana\w* sem se settimana ^w_[ec]$"
)
WEEKDAY = Terms(r"week_?day\w* day_?of_?week")
OF_A_WEEK = Terms(
    r"week_?day\w* days? weekend current previous prior last past this per cum\w* max mean avg "
    r"total counts? cases deaths gestation\w* age lag delay"
)
"""Beside 'week', these name a figure for the week, or a part of it."""
YEAR = Terms(r"\w*year yr \w*jahr annee an ano anio anno jaar season saison temporada stagione")
OTHER_YEAR = Terms(
    r"fiscal financial school academic \w*birth\w* geburts\w* naissance nac\w+ nasc\w*"
)
SEASON = Terms(r"(\w+_)?(season|saison|temporada|stagione)")
MONTH = Terms("month monat mois mes mese maand")
LONGER = Terms(r"(\w+_)?(\w*month|\w*monat|mois|mes|mese|maand|quarter|season|saison)")
SPAN = Terms(r"period\w*(_\w+)? dates?(_range)? zeitraum")
STARTING = Terms(
    r"\w*start\w* \w*begin\w* commenc\w+ from sdate ^w_c$ \w*anfang von debut ini inicio inizio"
)
ENDING = Terms(
    r"(week|wk)?end(s|ed|ing)?(date|dt)? edate to until through ^w_e$ \w*ende bis fin fim final "
    r"fine termin\w+ eind\w*"
)
ISO, MMWR = Terms(r"iso iso(week|wk|year|yw)\w*"), Terms(r"mmwr\w* cdc")
EPI_WEEK = Terms(r"epi\w* ew se semana sem")
CALENDAR = Terms(
    "(iso_?|epi_?|mmwr_?|calendar_|fiscal_)?(year|yr|quarter|month|week|day|hour|minute|season)"
    "(_?(name|number|num|no|of_(the_)?(week|month|year)))? week_?day(_name)? day_?of_?week dow doy "
    "wday yday (is_)?(public_|bank_)?(weekend|holiday)(_name)? year_?(week|month) day_type time "
    "jahr monat woche kw wochentag feiertag annee mois semaine ano mes semana"
)
PLAIN_COUNT = Terms("count counts")
COUNT = Terms(
    "counts? cases? visits? admissions? attendances? deaths? calls? sales sold units encounters "
    "patients consultations presentations n num number quantity qty value anzahl falle faelle "
    "besuche nombre cas casos aantal"
)
TOTAL = Terms("totals? denominator")
SOME_TOTAL = Terms(r"\w*totals? totale totaal (ins)?gesamt summe denominator")
DERIVED = Terms(
    r"\w*avg \w*average mean median rolling moving smooth\w* ma\d+ \d+_?d(ay)?_(ma|sum) baseline "
    r"expected predicted forecast threshold \w*bound limit ci\d* [lu]c[il] (lower|upper)(_\d+)?$ "
    r"std sd stdev rates? ratio % pct perc percent\w* proportion share per_\d\w* per100\w* "
    r"incidence inzidenz mittelwert p_?value z_?score population pop$ lat latitude lon lng "
    r"longitude ^long$ einwohner\w* bevolkerung poblacion populacao popolazione h?abitant[ei]?s? "
    r"inwoners (\w*\D)?(7|14)_?(days?|tage?|jours|dias|giorni|dagen)"
)
CUMULATIVE = Terms(r"cum cumul\w* kumul\w* acumul\w* running_total ytd to_date")
WEATHER = Terms(
    r"temp temperatur\w* t_?(max|min|mean) humidity precip\w* prcp rain rainfall snowfall "
    r"wind_?speed dew_?point pressure pm_?10 pm_?2_?5 o3 ozone no2 so2 aqi pollen prices?$"
)
_UNITS = "(ed|hospital|facilit(y|ie)|site|store|provider|lab|practice|clinic|pharmac(y|ie))"
_HOW_MANY = "(n|nr|no|nb|num|number|total|anz|anzahl|nombre|numero|aantal)(_(of|de|d|di))?"
REPORTERS = Terms(
    rf"({_HOW_MANY}|{_UNITS}s?)_reporting "
    rf"(({_HOW_MANY}_)?reporting|{_HOW_MANY})_{_UNITS}s(_reporting)? "
    rf"{_HOW_MANY}_(reporters|kliniken|krankenhauser|notaufnahmen|praxen|hopitaux|etablissements"
    r"|hospitales|centros|ospedali|ziekenhuizen) reporters meldende_\w+ [\w\s]*coverage"
)
PERHAPS_REPORTERS = Terms(rf"{_UNITS}s?_count")
AGE = Terms("age alter edad idade eta leeftijd wiek ageyears patientage")
NOTE = Terms(
    r"\w*notes? comments? remarks? hinweis\w* bemerkung\w* anmerkung\w* kommentar\w* "
    r"commentaires? notas? observaciones "
    r"disclaimer caveats? url flags? provisional incomplete suppress\w*"
)
ABOUT_THE_FILE = Terms(
    r"(data_|record_|report_)?(source|status|quality|version) units? quelle file(_?name)? "
    r"\w+_by author license licence (last_)?updated?(_\w+)? (extract|export)(ed)?(_\w+)?"
)
ROW_NUMBER = Terms(
    r"# id index idx row(_?(id|no|number|num))? no nr x t "
    r"object_?id (ogc_)?fid rownames unnamed_\d+"
)
CODE = Terms(r"(id|code|zip|zipcode|fips|plz|postcode|zcta|modzcta|ags|npi|key|sku|nr|no)$")
PLACE_CODE = Terms(r"zip\w* fips plz post_?(al_?)?code zcta modzcta ags cep")
CODE_OF = Terms(r"(id|cod|codice|codigo)(_\w+)+")
KEY = Terms(
    r"series syndromes? syndrom disease condition diagnosis pathogen indicator category group "
    r"\w*region state county borough district city town country province area zone ward location "
    r"site hospital facility clinic practice store shop pharmacy product item drug age agegroup "
    r"sex gender race ethnicity bezirk bundesland \w*kreis altersgruppe geography\w* display"
)
ILLNESS = Terms(
    r"\w*syndrom\w* diseases? conditions? diagnos\w+ dx icd\w* ccdd pathogens? "
    r"organism virus illness complaint symptoms? cause indicator measure \w*categor(y|ie|ia) "
    r"products? item drug atc krankheit erreger maladie enfermedad doenca agravo sindrome"
)
SITE = Terms(
    r"sites? hosp\w* facilit(y|ies) clinics? practices? providers? stores? shops? pharmac(y|ies) "
    r"labs? laboratory stations? ed krankenhaus klinik praxis hopital etablissement centro"
)
PLACE = Terms(
    r"\w*regions? states? county counties boroughs? boro districts? city town country province "
    r"areas? zone ward location place geography\w* neighbou?rhood municipality jurisdiction "
    r"bezirk bundesland \w*kreis gemeinde canton kanton commune departement provincia municipio "
    r"bairro comune gemeente"
)
ILLNESS_KIND = Terms(r"agents? tests? types? kinds? reasons? problems? nature outcomes? medicines?")
AN_ILLNESS = Terms(
    r"\w*flu \w*influenza\w* grippe ili ari sari rsv covid\w* \w+virus \w+itis \w+osis fevers? "
    r"resp\w* gastro\w* gi diarrh\w+ vomit\w* rash cough asthma pneumonia measles dengue malaria "
    r"cholera salmonella pertussis injur(y|ies) overdoses? breathing syndromes diseases causes"
)
ALL_VISITS = Terms(
    r"totals? (all|total)_(\w+_)?(visits|attendances|encounters|calls|sales|products|causes?) "
    r"(visits|attendances|encounters|calls|sales)(_total)?"
)
PEOPLE = Terms(
    r"ages age_?(group|grp|band)s? altersgruppe sex sexe sexo gender geschlecht race ethnicity"
)
PERSONAL = Terms("age agegroup sex gender race ethnicity patient diagnosis")
ONE_VISIT = Terms(
    r"(visit|case|patient|encounter|person|episode|incident|call|attendance|essence|bio_?sense)"
    r"_?(id|key|identifier) ^pid$ ^mrn$ ^dob$ chief_?complaint\w* date_of_birth birth_?date"
)
VISIT_NUMBER = Terms(
    r"(\w+_)*(visit|case|encounter|episode|incident|call|attendance|admission|event|record|essence"
    r"|bio_?sense|fall|cas|caso)_?(id|key|identifier|number|num|no|nr|nummer|#) "
    r"id_?(cas[eo]?|visite?|fall) id uuid guid csn "
    r"accession(_(number|no))?"
)
