//! Short lists of words in many languages, in lower case with a space between. They settle the lines whose shapes do
//! not tell whether they are [prose](super).

/// Words that tie a number into a sentence: prepositions, conjunctions, articles and the like.
pub const CONNECTIVES: &str = "\
    about above after an and are at before below between beyond by first for from in is largest last least mod \
    modulo near next of on or over past smallest than the through to top under until up upto was with within ab \
    bis das der die ersten erste mit ober unter und vom von zwischen à avant de des du entre et inférieurs \
    jusqu'à les sous abaixo al até del di el fino hasta los menores minori os primeros primeiros primi que sotto \
    eerste onder tot van fra från första første mellan til till alle asti yli do od pod poniżej prvních până sub \
    alatt kadar ilk hingga sampai";

/// Words that make a caption when one number follows them.
pub const CAPTIONS: &str = "\
    annex appendix assignment chapter column example exercise fig figure homework lab list listing page part \
    problem question report sample section series sheet table task top week worksheet spalte übung colonne \
    colonna coluna columna ejercicio esercizio exercício arkusz blad zadanie задание задача столбец 练习 問題 문제 시트 \
    abbildung abb anhang aufgabe blatt kapitel liste seite tab tabelle teil annexe chapitre exercice feuille \
    partie tableau anexo capítulo cuadro elenco figura foglio hoja lista pagina parte planilha página quadro \
    tabela tabella tabla lijst tabel tabell tabulka taulukko tablo táblázat πίνακας глава лист приложение рис \
    рисунок список табл таблица таблиця часть جدول טבלה तालिका bảng 表 图 圖 図 표";

/// How the words for primes and numbers begin. A sentence may have a formula only if it has one of these, and so says
/// that the rows are the numbers themselves. `Candidates for 3*2^n+1` may well head the values of n.
pub const SUBJECTS: &str = "\
    prim modul premier priem pierwsz prvoč prím alkulu asal прост πρώτ 素 质 質 소수 number zahl nombre númer numer \
    getal чис 数 數";

/// How the words begin which warn that the rows under a formula are the values of its variable.
pub const VARIABLES_AS_ROWS: &str = "\
    siev sieb crib candidat kandidat кандидат exponent offset";

/// Words that label one number, which is then meant to be tested.
pub const LABELS: &str = "\
    base candidate composite divisor factor input integer modulus number prime size value größe primzahl wert \
    zahl nombre premier taille numero número primo tamaño valor число размер tố";

/// Returns whether a word, in any letter case, is in one of these lists.
pub fn is_listed(word: &str, list: &str) -> bool {
    let word = word.to_lowercase();
    list.split(' ').any(|listed| listed == word)
}

pub fn is_connective(token: &str) -> bool {
    is_listed(token, CONNECTIVES) || ["<", "<=", "≤", "≡", "a"].contains(&token)
}
