"""The words that give a column or a code away, in the languages that surveys most often use.

Each pattern matches a whole name in lower case, without accents, spaces or punctuation. A word is
only ever a hint: the cells below it must agree.
"""

import re
import unicodedata
from collections.abc import Sequence


class Words:
    """A set of names, for use with `in`."""

    def __init__(self, names: str, before: str = "", after: str = "") -> None:
        self._pattern = re.compile(f"{before}(?:{'|'.join(map(_bare, names.split()))}){after}")

    def __contains__(self, name: str) -> bool:
        return bool(self._pattern.fullmatch(re.sub(r"[\W_]", "", _bare(name.casefold()))))


def _bare(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


_NUMBERED = {
    "before": "(?:id(?:de|del|du|do)?|code)?",
    "after": "(?:s|id|nr|no|number|nummer|code|name)?",
}
PEOPLE = Words(
    """id pid uid uuid responseid resp respondent participant subject subj person assessor judge
    panell?ist consumer rater taster customer user case record worker prolificpid name
    voter ballot (sys)?respnum
    teilnehmer befragte[rn]? proband prüfer pruefer versuchsperson vp vpn lfdn? konsument
    juge sujet répondant consommateur dégustateur identifiant nom
    participante encuestado sujeto juez consumidor catador evaluador panelista nombre
    provador avaliador respondente giudice soggetto consumatore assaggiatore partecipante nome
    deelnemer proefpersoon naam deltagare deltager uczestnik респондент участник 回答者 被験者""",
    **_NUMBERED,
)
PRODUCTS = Words(
    """product stimulus stimuli sample brand item object drink beverage wine
    produkte? probe marke produit échantillon marque producto muestra marca produto amostra
    prodotto campione merk monster продукт образец 製品 商品 产品""",
    **_NUMBERED,
)
ATTRIBUTES = Words("attribute descriptor term attribut descripteur atributo merkmal", after="s?")
SITTINGS = Words("session rep replicate replication repetition order position séance")
VALUES = Words(r"value rating score liking rank answer response choice picked", after=r"\d*")
# What R, pandas, SAS and people call a column that only counts the rows.
ROW_NUMBERS = Words(r"x\d? \d? unnamed\d+ index level0 obs rowid rownames? rownumber")
COUNTERS = Words(r"x?\d{0,2} unnamed\d+ index level0 obs no nr n rowid rownames? rownumber")
COVARIATES = Words(
    """age agegroup gender sex income education region country city wave year date session rep
    replicate replication order version condition group cluster weight wt wgt duration
    alter geschlecht welle gruppe sexe vague groupe séance edad sexo género grupo età sesso
    idade leeftijd geslacht"""
)
# What a row may carry that changes how much it counts, or whether it does.
WEIGHTS = Words(
    "weights? wt wgt wght gewicht(ung)? poids pondération peso ponderador",
    before="(?:survey|sample|sampling|case|resp|respondent|final|rim|design|post|p|f)?",
    after=r"(?:var|final|factor|\d*)",
)
COUNTS = Words(
    """counts? freq frequency n (number|num|no|n)?(of)?(voters|votes|people|respondents|ballots)
    anzahl häufigkeit effectifs? fréquence frecuencia"""
)
REPLICATES = Words(
    "session rep replica replicate replication repetition séance sitzung wiederholung",
    after="(?:id|no|nr|number|name)?",
)
STATUSES = Words(
    ".*status responsetype finished progress .*completed? (sys)?disposition(code)? qterminateflag"
)
# What panel software records of each serving. The words of the second set are also rated.
SERVINGS = Words(
    """(serving|serve|presentation|tasting|sample|design)(order|position|rank|sequence) seq sequence
    sampleset blind(ing)?code (3|three)digitcode booth rotation reihenfolge ordre orden""",
    after="(?:id|no|nr|number|position)?",
)
SERVINGS_TOO = Words("rank rang position pos block trial day time (response|reaction)time seconds")
# What is known of a row, and is seldom judged.
BACKGROUND = (COVARIATES, WEIGHTS, COUNTS, REPLICATES, SERVINGS, SERVINGS_TOO)
# The headings of orderings, and of best–worst answers and their designs.
CHOICES = Words(
    """choice pref preference preferred rank ranked ranking top pick place favou?rite priority
    wahl rang platz präferenz choix opción elección preferencia scelta escolha keuze""",
    after="s?",
)
ORDINALS = (
    *("first|erste?|premi[eè]re?|primer[ao]?", "second|zweite?|deuxi[eè]me|segund[ao]"),
    *("third|dritte?|troisi[eè]me|tercer[ao]?", "fourth|vierte?|quatri[eè]me|cuart[ao]"),
    *("fifth|fünfte?|cinqui[eè]me|quint[ao]", "sixth|sechste?", "seventh|siebte?", "eighth|achte"),
    *("ninth|neunte", "tenth|zehnte", "eleventh", "twelfth", "thirteenth", "fourteenth"),
    *("fifteenth", "sixteenth", "seventeenth", "eighteenth", "nineteenth", "twentieth"),
)
# What fills a list of choices up to its full length.
PADDING = frozenset(("0", "-1", "-9", "99", "-99", "999", "-999"))
BEST = Words("b m best most beste[rs]? meilleure? mejor migliore melhor")
WORST = Words("w l worst least schlechteste[rs]? pire peor peggiore pior slechtste")
_ID = "(?:id|no|nr|number)?"
VERSIONS = Words(
    r"sys\w*version\w* (\w*design|md|maxdiff|survey)?versione?(md|maxdiff)? ver design", after=_ID
)
CONJOINT_VERSIONS = Words(r"(sys)?(a?cbc|cva|aca|mbc|conjoint)\w*")
TASKS = Words("(choice)?(task|set) question q screen trial aufgabe frage tâche tarea", after=_ID)
BLOCKS = Words("block bloc bloque", after=_ID)
ITEMS = Words(
    """item option alt alternative stimulus object concept statement attribute product brand shown
    position pos""",
    after="(?:id|no|nr|number|name)?",
)
POSITIONS = Words("position pos order slot place")
# The columns that survey tools add. Those of the second set are also things that people rate.
SURVEY_TOOL = Words(
    """startdate enddate recordeddate ipaddress durationinseconds
    recipient(lastname|firstname|email)
    external(data)?reference location(latitude|longitude|accuracy) distributionchannel userlanguage
    responseset q(recaptchascore|relevantid.*|totalduration) collectorid emailaddress customdata\\d*
    custom\\d datecreated datemodified timestamp starttime completiontime lastmodifiedtime
    submitdate lastpage startlanguage datestamp submittedat zeitstempel horodateur marcatemporal
    carimbodedatahora tijdstempel informazionicronologiche tidsstämpel sygnaturaczasowa
    отметкавремени タイムスタンプ startdatum enddatum ipadresse
    startzeit fertigstellungszeit heurededébut heuredefin
    horadeinicio horadefinalización datesubmitted timestarted redcap.* .*timestamp
    .*(firstclick|lastclick|pagesubmit|clickcount) interviewtime grouptime\\d+
    q(terminateflag|ballotboxstuffing|duplicaterespondent)
    sys(resp(status|removed)|(start|end|elapsed)time|(sum)?pagetimes?\\d*|dispositioncode|checksum)
    sys(lastquestion|useragent|userjavascript|operatingsystem|browser|ipaddress|screenwidth)"""
)
SURVEY_TOOL_TOO = Words(
    """status responsetype progress finished email name firstname lastname username language seed
    token score"""
)
YES = Words(
    """yes true checked selected ticked mentioned chosen ja oui sí sim tak evet да はい 是
    wahr vrai verdadero genannt ausgewählt quoted"""
)
NO = Words(
    """no false unchecked unselected unticked not(checked|selected|ticked|mentioned|chosen|quoted)
    nein nee nej nei non não nie hayır нет いいえ 否 falsch faux falso nicht(genannt|ausgewählt)"""
)
NONE_OF_THESE = Words(
    """none .*noneof.* .*(not|nt).*anyof(these|them|theabove) nothing
    keine[rs]?(davon|dieser.*|dergenannten.*)? aucune?(de.*)? ningun[oa].*""",
    before="(?:.*choice)?",
)
OTHERS = Words(
    "others? sonstiges? andere autres? otr[oa]s?",
    after="(?:.*(?:specify|state|describe|writein|text|angeben|precise[rz]|especifi).*)?",
)
NON_ANSWERS = Words(
    """(i)?(dont|donot|doesnt|doesnot)know.* .*dontknow dk dkna na nr .*refus(ed|al|edtoanswer)
    (i|notsure|unsure)?(prefer|rather|wouldrather)not.*
    no(answer|response|opinion|reply|data) declined.*
    not(applicable|asked|answered|stated|sure|shown|rated|ascertained) doesnotapply inapplicable
    (i)?(cant|cannot)(say|choose|tell|judge|remember|rate) unsure unknown missing skipped
    (i)?(have)?(never|not|havent|didnt|didnot)(tried|try|heard|used|tasted|seen|familiar).*
    .*weissnicht.* keine(angabe|antwort|meinung) ka trifftnichtzu verweigert kenne(ich)?nicht
    (je)?nesai[st]pas.* nsp.* sans(opinion|avis|réponse|objet) nonconcerné refus
    no(lo)?s(abe|é).* nsnc nocontesta noresponde noaplica non(lo)?s[oa] nonrisponde
    não(sei|sabe|respondeu|seaplica).* weet(ik)?niet.* geen(mening|antwoord) nvt vetej vetinte
    vedikke vetikke niewiem незнаю затрудняюсь.* わからない 不知道"""
)
WRITE_INS = Words("(undeclared|unresolved)?writeins? blank exhausted invalid spoil(t|ed)")
SUMMARIES = Words(
    """(grand)?totals? sum mean average avg median sd std(ev|dev)? standarddeviation base gesamt
    summe mittelwert moyenne somme promedio"""
)


def is_no_option(name: str) -> bool:
    """Whether an answer that a question offers stands for none of the things asked about."""
    return name in NONE_OF_THESE or name in OTHERS or (len(name) > 3 and name in NON_ANSWERS)


def are_serial(names: Sequence[str]) -> bool:
    """Whether names differ only in a number, as codes for people do: 101, 102 or P1, P2."""
    stems = {re.sub(r"\d+", "0", name) for name in names}
    return len(stems) == 1 and "0" in stems.pop()
