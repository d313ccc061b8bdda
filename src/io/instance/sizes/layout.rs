//! Which columns of a table are read, and as what. The header decides, or the user.

use super::choice::{Choice, columns_called, is_of_sample, listed};
use super::columns::{self, Amount, MEANINGS, Meaning, Weighing};
use crate::error::Result;
use crate::io::table::{Edge, Header, LABEL, Quantity, Table};
use crate::io::{refuse, text::quoted};

pub(super) struct Layout {
    pub sizes: SizeColumns,
    pub amount: Option<AmountColumn>,
    pub label: Option<usize>,
    /// Beside a count, which each row may leave empty for it.
    pub fraction: Option<usize>,
    /// It gives the sample that each row belongs to.
    pub sample: Option<usize>,
}

/// At least one is there.
#[derive(Clone, Copy)]
pub(super) struct SizeColumns {
    pub at: Option<usize>,
    pub lower: Option<usize>,
    pub upper: Option<usize>,
    pub quantity: Quantity,
}

#[derive(Clone, Copy)]
pub(super) struct AmountColumn {
    pub column: usize,
    pub meaning: Meaning,
    pub is_by_number: bool,
    /// It is taken off.
    pub tare: Option<usize>,
}

impl SizeColumns {
    pub fn all(self) -> impl Iterator<Item = usize> {
        [self.lower, self.at, self.upper].into_iter().flatten()
    }

    pub fn first(self) -> usize {
        self.all().next().unwrap_or_default()
    }

    pub fn has_edges(self) -> bool {
        self.lower.or(self.upper).is_some()
    }

    /// Where each sample has its own sizes, they are those before the amounts.
    fn of(table: &Table<'_>, choice: &Choice, amount: Option<usize>) -> Result<Self> {
        let headers = &table.headers;
        let plain = |(column, quantity)| Self { at: Some(column), lower: None, upper: None, quantity };
        if let Some(name) = &choice.size_column {
            let column = columns_called(table, "size_column", name)?[0];
            let guess = [("area", Quantity::Area), ("volume", Quantity::Volume), ("radius", Quantity::Radius)];
            let guess = guess.into_iter().find(|(word, _)| headers[column].has_word(&[word])).map(|guess| guess.1);
            let named = headers[column].size().map(|size| size.1).filter(|quantity| *quantity != Quantity::Sieve);
            return Ok(plain((column, named.or(guess).unwrap_or(Quantity::Diameter))));
        }
        let one = |mut sizes: Vec<(usize, Quantity)>| {
            let before = sizes.iter().rposition(|size| Some(size.0) < amount);
            let repeats = sizes.iter().all(|size| headers[size.0].name == headers[sizes[0].0].name);
            // The two edges of a class may share one name.
            if let Some(place) = before.filter(|_| repeats && sizes.windows(2).all(|pair| pair[1].0 > pair[0].0 + 1)) {
                sizes = vec![sizes[place]];
            }
            (!sizes.is_empty()).then(|| table.single(&sizes)).transpose()
        };
        let with_edge = |edge| one(table.sizes(|header| header.edge() == edge && !is_extreme(header, amount)));
        let (at, center) = (with_edge(None)?, with_edge(Some(Edge::Center))?);
        let (lower, upper) = (with_edge(Some(Edge::Lower))?, with_edge(Some(Edge::Upper))?);
        let has_edges = lower.or(upper).is_some() && amount.is_some();
        if let Some((column, quantity)) = at.filter(|(column, _)| !has_edges || headers[*column].is_plain_size()) {
            let is_class = headers[column].has_word(&["class", "classes", "range", "interval"]);
            return Ok(match amount.filter(|_| is_class).and_then(|amount| other_edge(headers, column, amount)) {
                Some(next) => Self { at: None, lower: Some(column), upper: Some(next), quantity },
                None => plain((column, quantity)),
            });
        }
        let Some((_, quantity)) = center.or(lower).or(upper) else {
            return refuse("no column gives the size itself; name one with --size-column");
        };
        let [at, lower, upper] = [center, lower, upper].map(|size| size.map(|size| size.0));
        let is_upper = |next: &usize| headers.get(*next).is_some_and(|header| header.edge() == Some(Edge::Upper));
        Ok(Self { at, lower, upper: upper.or(lower.map(|lower| lower + 1).filter(is_upper)), quantity })
    }
}

/// A class that spans two columns has its name over the first, and at most a unit over the second.
fn other_edge(headers: &[Header], column: usize, amount: usize) -> Option<usize> {
    let is_edge = |&next: &usize| {
        let is_between = (next < amount) == (column < next);
        let is_nameless = |header: &Header| header.name.is_empty() && (is_between || header.unit.is_some());
        next != amount && headers.get(next).is_some_and(is_nameless)
    };
    [Some(column + 1), column.checked_sub(1)].into_iter().flatten().find(is_edge)
}

/// Without amounts, a least or a greatest size is that of one grain, and no edge of a class.
fn is_extreme(header: &Header, amount: Option<usize>) -> bool {
    header.edge().is_some_and(|edge| edge != Edge::Center) && (amount.is_none() || header.has_word(&["feret"]))
}

impl Layout {
    pub fn of(table: &Table<'_>, choice: &Choice) -> Result<Self> {
        let sample = table.column(&["sample", "sample name", "sample id", "specimen"]).ok().flatten();
        let is_free = |column: &usize| {
            let header = &table.headers[*column];
            let is_size = choice.size_column.as_ref().is_some_and(|name| header.is_called(name));
            !is_size && header.size().is_none() && Some(*column) != sample
        };
        let mut open: Vec<usize> = (0..table.headers.len()).filter(is_free).collect();
        if let Some(name) = &choice.column {
            open = columns_called(table, "column", name)?;
        }
        if let Some(name) = choice.sample.as_ref().filter(|_| sample.is_none()) {
            let all = std::mem::take(&mut open);
            open.extend(all.iter().filter(|column| is_of_sample(&table.headers[**column], name)));
            if open.is_empty() {
                return refuse(format!("sample: none is called {}; there are {}", quoted(name), listed(table, all)));
            }
        }
        let is_named = choice.column.is_some() || (choice.sample.is_some() && sample.is_none());
        let amount = match choice.meaning {
            Some(None) => None,
            Some(Some(amount)) => Some(with_meaning(table, open, amount)?),
            None => by_header(table, &open, is_named)?,
        };
        let sizes = SizeColumns::of(table, choice, amount.map(|amount| amount.column))?;
        // A mass beside a sieve is what lies on it.
        let amount = amount.map(|amount| {
            let is_weighed = amount.meaning == Meaning::Share && !amount.is_by_number && choice.meaning.is_none();
            let is_sieved = table.headers[sizes.first()].names_a_sieve() && !sizes.has_edges();
            if is_weighed && is_sieved { AmountColumn { meaning: Meaning::Retained, ..amount } } else { amount }
        });
        let is_count = amount.is_some_and(|amount| amount.meaning == Meaning::Count) && !is_named;
        let fraction = table.column(&["fraction"])?.filter(|_| is_count && choice.meaning.is_none());
        Ok(Self { sizes, amount, label: table.column(LABEL)?, fraction, sample })
    }

    /// Whether a column is not read, although it may hold amounts.
    pub fn passes_over(&self, table: &Table<'_>, column: usize) -> bool {
        let amount = self.amount.into_iter().flat_map(|amount| [Some(amount.column), amount.tare]);
        let mut read = amount.chain([self.label, self.fraction, self.sample]).flatten().chain(self.sizes.all());
        read.all(|other| other != column) && !columns::is_no_amount(&table.headers[column])
    }
}

fn with_meaning(table: &Table<'_>, mut open: Vec<usize>, (meaning, is_by_number): Amount) -> Result<AmountColumn> {
    let headers = &table.headers;
    if open.len() > 1 {
        open.retain(|column| !columns::is_no_amount(&headers[*column]) && !LABEL.contains(&&*headers[*column].name));
    }
    let agrees = |column: &usize| columns::amount(&headers[*column]) == Some((meaning, is_by_number));
    if open.iter().any(agrees) {
        open.retain(agrees);
    }
    match open[..] {
        [column] => Ok(AmountColumn { column, meaning, is_by_number, tare: None }),
        [] => refuse("meaning: the table has no column of amounts"),
        _ => refuse(format!("meaning: it may be that of {}; name one with --sample or --column", listed(table, open))),
    }
}

/// The clearest column of amounts among the open ones.
fn by_header(table: &Table<'_>, open: &[usize], is_named: bool) -> Result<Option<AmountColumn>> {
    let headers = &table.headers;
    let known = |&column: &usize| {
        let (meaning, is_by_number) = columns::amount(&headers[column])?;
        Some(AmountColumn { column, meaning, is_by_number, tare: None })
    };
    let mut found: Vec<AmountColumn> = open.iter().filter_map(known).collect();
    // By ISO 9276, Q3 is cumulative and q3 is not.
    if found.iter().any(|amount| headers[amount.column].text.starts_with("Q3")) {
        found.retain(|amount| !headers[amount.column].text.starts_with("q3"));
    }
    let has_edge = |edge| !table.sizes(|header| header.edge() == Some(edge)).is_empty();
    // Without upper edges, instruments differ in where a cumulative share belongs.
    let prefers_shares = (has_edge(Edge::Lower) || has_edge(Edge::Center)) && !has_edge(Edge::Upper);
    let has_fraction = found.iter().any(|amount| amount.meaning == Meaning::Fraction);
    let rank = |amount: &AmountColumn| {
        let is_put_off = amount.meaning.is_curve() && (has_fraction || prefers_shares);
        (is_put_off, amount.meaning, amount.is_by_number)
    };
    let Some(best) = found.iter().copied().min_by_key(rank) else { return weighed(table, open, is_named) };
    let rivals: Vec<usize> = found.iter().filter(|it| rank(it) == rank(&best)).map(|it| it.column).collect();
    let own = &headers[best.column];
    let is_other_sample = |column: &usize| {
        let other = &headers[*column];
        columns::sample_of(other) != columns::sample_of(own) || other.text.eq_ignore_ascii_case(&own.text)
    };
    if rivals.iter().filter(|column| **column != best.column).any(is_other_sample) {
        return refuse(format!(
            "there are several samples: {}; name one with --sample or --column",
            listed(table, rivals)
        ));
    }
    Ok(Some(best))
}

/// Without a column of net amounts, they are the gross less the tare.
fn weighed(table: &Table<'_>, open: &[usize], is_named: bool) -> Result<Option<AmountColumn>> {
    let having = |wanted| {
        let is_it = move |column: &usize| columns::weighing(&table.headers[*column]) == Some(wanted);
        [open.to_vec(), (0..table.headers.len()).collect()].map(|columns| columns.into_iter().filter(is_it).collect())
    };
    let ([gross, _], [_, tares]): ([Vec<usize>; 2], [Vec<usize>; 2]) =
        (having(Weighing::Gross), having(Weighing::Tare));
    match (&gross[..], &tares[..]) {
        (&[column], &[tare]) => {
            Ok(Some(AmountColumn { column, meaning: Meaning::Retained, is_by_number: false, tare: Some(tare) }))
        }
        ([], _) if is_named => refuse(format!(
            "the header of {} does not say what its amounts are; give --meaning as one of {}",
            listed(table, open.iter().copied()),
            MEANINGS.join(", ")
        )),
        ([], _) => Ok(None),
        ([_], _) => {
            refuse(format!("{} includes the sieves; expected one column with their tares", listed(table, gross)))
        }
        _ => refuse(format!("there are several samples: {}; name one with --sample or --column", listed(table, gross))),
    }
}
