"""The fabs' languages, in their usual code pages. The sheets are synthetic."""

from collections import Counter
from datetime import date

import pytest

from qualplan.fab.tables import TABLES
from qualplan.files.values.dates import Span, read_dates
from qualplan.files.values.month_names import month_number
from qualplan.files.vocabulary import HISTORY, LAYOUTS, STATE_WORDS, TABLE_WORDS
from tests.files.conftest import CLEAN

# The code page; the five tables' names; their headings; two states; and a day and a month in January.
LANGUAGES = {
    "ko": (
        "cp949",
        "달력 설비 인증 라우팅 수요",
        "기간,시작일,종료일 설비명,가용시간 공정,설비,상태,처리량 제품,공정,횟수 제품",
        "인증완료 인증가능",
        "2027년 {}월 {}일",
        "2027년 {}월",
    ),
    "ja": (
        "cp932",
        "カレンダー 装置 認定 工順 需要",
        "期間,開始日,終了日 装置,稼働時間 工程,装置,状態,スループット 製品,工程,回数 品目コード",
        "認定済 認定可能",
        "令和9年{}月{}日",
        "27年{}月",
    ),
    "zh-hans": (
        "gbk",
        "日历 产能 认证 工艺路线 需求",
        "期间,开始日期,结束日期 设备,可用工时 工序,设备,状态,每小时产出 产品,工序,次数 产品",
        "已认证 可认证",
        "2027年{}月{}日",
        "2027年{}月",
    ),
    "zh-hant": (
        "cp950",
        "日曆 產能 認證 途程 預測",
        "期間,開始日,結束日 機台,可用時數 製程,機台,狀態,每小時產出 產品,製程,次數 料號",
        "已認證 可認證",
        "116/{}/{}",
        "116年{}月",
    ),
    "de": (
        "cp1252",
        "Kalender Kapazität Freigaben Arbeitspläne Bedarf",
        "Periode,Beginn,Ende Anlage,Kapazität Vorgang,Anlage,Status,Durchsatz "
        "Produkt,Vorgang,Durchläufe Artikelnummer",
        "qualifiziert möglich",
        "{1}.{0}.2027",
        "{}.2027",
    ),
    "fr": (
        "cp1252",
        "Calendrier Capacité Qualifications Gammes Prévisions",
        "Période,Début,Fin Équipement,Heures Opération,Equipement,État,Débit "
        "Produit,Opération,Passages Référence",
        "qualifié qualifiable",
        "{1}/{0}/2027",
        "{}/2027",
    ),
}


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("in_utf8", [False, True])
def test_a_fab_in_its_own_language_is_read_with_no_flag_and_no_warning(folder, language, in_utf8):
    page, names, heads, states, day, month = LANGUAGES[language]
    qualified, qualifiable = states.split()
    bodies = {name: text.partition("\n")[2] for name, text in CLEAN.items()}
    ends = enumerate((31, 28, 31), 1)
    bodies["periods"] = "".join(f"2027-0{m},{day.format(m, 1)},{day.format(m, end)}\n" for m, end in ends)
    bodies["qualifications"] = (
        bodies["qualifications"].replace("qualifiable", qualifiable).replace("qualified", qualified)
    )
    bodies["demand"] = "A,1200,950,\nB,,,2500\n"
    heads = heads.split()
    heads[-1] += "".join(f",{month.format(m)}" for m in (1, 2, 3))
    files = {
        f"{name}.csv": f"{head}\n{body}".encode("utf-8" if in_utf8 else page)
        for name, head, body in zip(names.split(), heads, bodies.values(), strict=True)
    }
    assert folder.reads_as_clean(**dict.fromkeys(CLEAN), **files)


def test_names_in_a_code_page_follow_the_known_words_beside_them(folder):
    routes = "제품,공정,횟수\n센서,etch,2\nB,clean,1\n".encode("cp949")
    fab = folder.read(routes=routes, demand="Product,2027년 1월\n센서,1200\n".encode("cp949"))
    assert fab.demand[0].product == fab.routes[0].product == "센서"


def test_a_file_with_only_names_follows_the_code_page_of_the_others(folder):
    routes = "product,operation,visits\n센서,etch,2\nB,clean,1\n".encode("cp949")
    inspection = folder.inspect(routes=routes, demand="제품,2027년 1월\n센서,1200\n".encode("cp949"))
    assert inspection.fab.routes[0].product == "센서"
    assert [fault.code for fault in inspection.faults] == ["guessed-encoding"]


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        *(
            (t, (3, 1), (3, 31))
            for t in ("Mrz 27", "März 2027", "mars-27", "2027年三月", "２０２７年３月", "2027. 03.")
        ),
        *((t, (2, 1), (2, 28)) for t in ("févr.-27", "fév 2027", "fevrier 2027", "'27.2월", "民國116年2月")),
        *((t, (1, 18), (1, 24)) for t in ("KW 03/2027", "S03 2027", "2027年第3週", "2027년 3주차")),
        *(
            (t, (4, 1), (6, 30))
            for t in ("2. Quartal 2027", "T2 2027", "2027年第二季度", "2027년 2분기", "2027年第2四半期")
        ),
        *((t, (3, 1), (3, 1)) for t in ("1. März 2027", "1er mars 2027", "2027. 3. 1.", "2027년 3월 1일")),
    ],
)
def test_dates_in_the_fabs_languages(text, first, last):
    assert read_dates([text])[text] == Span(date(2027, *first), date(2027, *last))


def test_the_month_names_of_the_first_release_are_still_known():
    names = "jänner gen ene|fév febbraio|mär mrz mrt|avr abr|mei mag mayo|giu|lug juil|ago août|sept set|ott"
    assert all(month_number(n) == m for m, group in enumerate(names.split("|"), 1) for n in group.split())


def test_no_word_has_two_meanings_in_one_place():
    groups = [STATE_WORDS.values(), (TABLE_WORDS[name] for name in TABLES)]
    for layout in (*LAYOUTS.values(), HISTORY):
        groups += [map(layout.words, layout.columns), map(layout.likely_words, layout.columns)]
    for group in groups:
        counts = Counter(word for words in group for word in set(words))
        assert [word for word, count in counts.items() if count > 1] == []
