//! Reads the query and its files, each as the reading flags say.
//!
//! Whatever can be found wrong without reading a file is found before the first one is read.

use std::io;
use std::path::{Path, PathBuf};

use adopt_std::files::{ColumnRef, Reader};
use adopt_std::notation::{ColumnsUsed, Program};
use adopt_std::{Error, ErrorKind, Options, Query, Relation, Result, TimeUnit, Type};

use crate::flags::{JobFlags, ReadingFlags};
use crate::wrong_call;

/// The path that stands for standard input.
const STDIN: &str = "-";

/// The query of the call, over its files. `limits` gives the options under which to read one.
pub(crate) fn load(flags: &JobFlags, limits: impl Fn() -> Options) -> Result<Query> {
    let program = Program::parse(&query_text(flags)?)?;
    check_bindings(flags)?;
    let names: Vec<&str> = flags.files.iter().map(|(name, _)| name.as_str()).collect();
    // A relation without columns fits any atom, so this finds the mistakes that need no data.
    let unread = Relation::from_columns::<&str>([])?;
    drop(program.query(names.iter().map(|&name| (name, &unread)))?);

    let mut sources = Vec::new();
    for (name, path) in &flags.files {
        let settings = Settings { flags: &flags.reading, name, names: &names };
        sources.extend(settings.source(path, program.columns_used(name))?);
    }
    let mut relations = Vec::new();
    for source in sources {
        relations.push((source.name, source.read(&limits())?));
    }
    program.query(relations.iter().map(|(name, relation)| (*name, relation)))
}

fn query_text(flags: &JobFlags) -> Result<String> {
    let text = match flags.query.strip_prefix('@') {
        None if Path::new(&flags.query).is_file() => {
            return Err(wrong_call(format!("to run the query in a file, write @{}", flags.query)));
        }
        None => return Ok(flags.query.clone()),
        Some(STDIN) => io::read_to_string(io::stdin()),
        Some(path) => std::fs::read_to_string(path),
    };
    text.map_err(|cause| unreadable(format!("the query {}", &flags.query[1..]), cause))
}

fn unreadable(what: impl std::fmt::Display, cause: io::Error) -> Error {
    Error::new(ErrorKind::File, format!("cannot read {what}")).with_source(cause)
}

fn check_bindings(flags: &JobFlags) -> Result<()> {
    let mut stdin_is_taken = flags.query.strip_prefix('@') == Some(STDIN);
    for (index, (name, path)) in flags.files.iter().enumerate() {
        if flags.files[..index].iter().any(|(earlier, _)| earlier == name) {
            return Err(wrong_call(format!(
                "`{name}` is given two files; name them apart, and unite them with two rules"
            )));
        }
        if path != Path::new(STDIN) {
            path.metadata().map_err(|cause| unreadable(path.display(), cause))?;
        } else if std::mem::replace(&mut stdin_is_taken, true) {
            return Err(wrong_call("standard input can be read only once"));
        }
    }
    Ok(())
}

/// A file, and how it becomes a relation.
struct Source<'f> {
    name: &'f str,
    path: PathBuf,
    reader: Reader,
    undirected: bool,
    distinct: bool,
}

impl Source<'_> {
    fn read(self, limits: &Options) -> Result<Relation> {
        let reader = self.reader.limits(limits);
        let rows = if self.path == Path::new(STDIN) {
            reader.read_from("standard input", io::stdin())?
        } else {
            reader.read(&self.path)?
        };
        let rows = rows.named(self.name);
        match (self.undirected, self.distinct) {
            (true, _) => rows.undirected(),
            (false, true) => rows.distinct(),
            (false, false) => Ok(rows),
        }
    }
}

/// The reading flags, as they apply to the relation `name` among `names`.
struct Settings<'f, 'n> {
    flags: &'f ReadingFlags,
    name: &'f str,
    names: &'n [&'f str],
}

impl<'f> Settings<'f, '_> {
    /// `None` for a file that the query does not use.
    fn source(&self, path: &Path, used: Option<ColumnsUsed>) -> Result<Option<Source<'f>>> {
        let undirected = self.switch("undirected", &self.flags.undirected)?.is_some();
        let distinct = self.switch("distinct", &self.flags.distinct)?.is_some();
        let reader = self.typing(self.layout(Reader::new())?)?;
        let Some(used) = used else { return Ok(None) };
        let reader = match (undirected, distinct) {
            (true, _) => reader.edge_list(),
            // Two rows are duplicates only if all their columns agree, the unused ones too.
            (false, true) => reader,
            (false, false) => reader.keep(used.positions()).keep(used.names()),
        };
        Ok(Some(Source { name: self.name, path: path.into(), reader, undirected, distinct }))
    }

    fn layout(&self, mut reader: Reader) -> Result<Reader> {
        if let Some(header) = self.either("header", &self.flags.header, &self.flags.no_header)? {
            reader = reader.header(header);
        }
        if let Some(trim) = self.either("trim", &self.flags.trim, &self.flags.no_trim)? {
            reader = reader.trim(trim);
        }
        if self.switch("no-quotes", &self.flags.no_quotes)?.is_some() {
            reader = reader.quotes(false);
        }
        if let Some(text) = self.values(&self.flags.separator).last() {
            reader = reader.separator(character("separator", text)?);
        }
        if let Some(text) = self.values(&self.flags.skip_lines).last() {
            let lines = text.parse().map_err(|_| bad_value("skip-lines", text, "a whole number"));
            reader = reader.skip_lines(lines?);
        }
        Ok(self.values(&self.flags.encoding).fold(reader, Reader::encoding))
    }

    fn typing(&self, mut reader: Reader) -> Result<Reader> {
        if let Some(text) = self.values(&self.flags.decimal_mark).last() {
            reader = reader.decimal_mark(character("decimal-mark", text)?);
        }
        if let Some(format) = self.values(&self.flags.date_format).last() {
            reader = reader.date_format(format);
        }
        for text in &self.flags.types {
            let wanted = "COLUMN=TYPE, as in zip=text";
            let (target, ty) =
                text.rsplit_once('=').ok_or_else(|| bad_value("type", text, wanted))?;
            if let Some((_, column)) = self.scoped(target) {
                reader = reader.column_type(column_ref(column)?, column_type(ty)?);
            }
        }
        Ok(self.values(&self.flags.null).fold(reader, Reader::null))
    }

    /// Whether a switch is on, and if so whether it names this relation.
    fn switch(&self, flag: &str, scopes: &[String]) -> Result<Option<bool>> {
        let is_known = |scope: &&String| scope.is_empty() || self.names.contains(&scope.as_str());
        if let Some(unknown) = scopes.iter().find(|scope| !is_known(scope)) {
            let wanted = format!("the name of a relation: {}", self.names.join(", "));
            return Err(bad_value(flag, unknown, &wanted));
        }
        let applying = scopes.iter().filter(|scope| scope.is_empty() || *scope == self.name);
        Ok(applying.map(|scope| !scope.is_empty()).max())
    }

    /// Decides between a switch and its opposite. One that names the relation beats one for all.
    fn either(&self, flag: &str, on: &[String], off: &[String]) -> Result<Option<bool>> {
        match (self.switch(flag, on)?, self.switch(&format!("no-{flag}"), off)?) {
            (None, None) => Ok(None),
            (on, off) if on != off => Ok(Some(on > off)),
            _ => Err(wrong_call(format!("--{flag} and --no-{flag} both apply to `{}`", self.name))),
        }
    }

    /// The values of an option that apply here. Those that name the relation come last.
    fn values(&self, texts: &'f [String]) -> impl Iterator<Item = &'f str> {
        let mut values: Vec<_> = texts.iter().filter_map(|text| self.scoped(text)).collect();
        values.sort_by_key(|&(is_named, _)| is_named);
        values.into_iter().map(|(_, value)| value)
    }

    /// Unless `text` is for another relation: whether it names this one, and its value.
    fn scoped(&self, text: &'f str) -> Option<(bool, &'f str)> {
        match text.split_once('=') {
            Some((name, value)) if self.names.contains(&name) => {
                (name == self.name).then_some((true, value))
            }
            _ => Some((false, text)),
        }
    }
}

fn bad_value(flag: &str, text: &str, wanted: &str) -> Error {
    wrong_call(format!("--{flag} cannot be `{text}`; it takes {wanted}"))
}

fn character(flag: &str, text: &str) -> Result<char> {
    match text {
        "tab" | r"\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| bad_value(flag, text, "one character")),
    }
}

fn column_ref(text: &str) -> Result<ColumnRef> {
    match text.parse::<usize>() {
        Ok(0) => Err(bad_value("type", text, "a column's name, or its position from 1")),
        Ok(position) => Ok((position - 1).into()),
        Err(_) => Ok(text.into()),
    }
}

fn column_type(text: &str) -> Result<Type> {
    let lower = text.to_ascii_lowercase();
    let scale = || lower.strip_prefix("decimal(")?.strip_suffix(')')?.parse().ok();
    Ok(match (lower.as_str(), scale()) {
        ("boolean", _) => Type::Boolean,
        ("integer", _) => Type::Integer,
        ("float", _) => Type::Float,
        ("text", _) => Type::Text,
        ("date", _) => Type::Date,
        ("timestamp", _) => Type::Timestamp { unit: TimeUnit::Microsecond },
        (_, Some(scale @ ..=adopt_std::Decimal::MAX_SCALE)) => Type::Decimal { scale },
        _ => {
            let wanted = "boolean, integer, float, decimal(SCALE), text, date or timestamp";
            return Err(bad_value("type", text, wanted));
        }
    })
}
