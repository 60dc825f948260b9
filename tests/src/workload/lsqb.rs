//! LSQB, the Labelled Subgraph Query Benchmark (Mhedhbi et al., GRADES-NDA 2021).
//!
//! The SQL is the benchmark's own; the builders say the same with views as blocks.

use adopt_std::{Query, Relation, Term::Any, Var, count};
use anyhow::{Context, Result};

use super::data;
use super::shape::{Case, Workload, one_count};
use crate::sql::{self, TableSchema};

const KNOWS: &str = "Person_knows_Person";

/// A scale factor of which every table is at hand.
pub(super) fn complete(scale: &str) -> Result<Workload> {
    let file = |table: &str| Some(format!("social-network-sf{scale}-merged-fk/{table}"));
    load(scale, file, &[1, 2, 3, 4, 5, 6, 7, 8, 9])
}

/// Scale factor 0.1, of which four tables are at hand, in the form of one file for each edge type.
pub(super) fn partial() -> Result<Workload> {
    let file = |table: &str| {
        let file = match table {
            "City" => "City_isPartOf_Country",
            "Person" => "Person_isLocatedIn_City",
            KNOWS | "Person_hasInterest_Tag" => table,
            _ => return None,
        };
        Some(format!("social-network-sf0.1-projected-fk-partial/{file}"))
    };
    load("0.1", file, &[3, 6, 9])
}

fn load(scale: &str, file: impl Fn(&str) -> Option<String>, numbers: &[u8]) -> Result<Workload> {
    let mut relations = Vec::new();
    for schema in sql::schema(&data::read("lsqb/sql/schema.sql")?)? {
        if let Some(file) = file(&schema.name) {
            relations.push(read(&schema, &file)?);
        }
    }
    let counts = data::read("lsqb/expected-output.csv")?;
    let mut cases = Vec::new();
    for &number in numbers {
        let line = format!("expected\t\t{scale}\t{number}\t");
        let line = counts.lines().find(|candidate| candidate.starts_with(&line));
        cases.push(Case {
            name: format!("q{number}"),
            query: Network(&relations).pattern(number)?.select([count()]),
            sql: with_views(&data::read(&format!("lsqb/sql/q{number}.sql"))?)?,
            published: line.and_then(|line| line.rsplit('\t').next()).map(one_count),
        });
    }
    Ok(Workload { relations, cases })
}

fn read(schema: &TableSchema, file: &str) -> Result<(String, Relation)> {
    let (_, mut rows) = data::delimited(&format!("lsqb/{file}.csv"), '|')?;
    // The file lists each friendship once, and the benchmark loads it in both directions.
    if schema.name == KNOWS {
        rows.extend(rows.clone().into_iter().map(|row| row.into_iter().rev().collect()));
    }
    data::table(&schema.name, &schema.names(), rows)
}

/// Puts the views that `query` uses in front of it.
fn with_views(query: &str) -> Result<String> {
    let views = data::read("lsqb/sql/views.sql")?;
    let used: Vec<_> = (views.split("CREATE VIEW ").skip(1))
        .filter_map(|view| view.split_once(" AS\n"))
        .filter(|(name, _)| query.split_whitespace().any(|word| word == *name))
        .map(|(name, body)| format!("{name} AS ({})", body.trim().trim_end_matches(';')))
        .collect();
    Ok(if used.is_empty() { query.to_owned() } else { format!("WITH {} {query}", used.join(", ")) })
}

struct Network<'a>(&'a [(String, Relation)]);

impl Network<'_> {
    fn table(&self, name: &str) -> Result<&Relation> {
        let found = self.0.iter().find(|(candidate, _)| candidate == name);
        found.map(|(_, relation)| relation).with_context(|| format!("{name} is not loaded"))
    }

    /// A view of two tables' first two columns.
    fn both(&self, comments: &str, posts: &str) -> Result<Query> {
        let pairs = |name| self.table(name).map(|t| Query::new().join(t, Var::named(["x", "y"])));
        Ok(pairs(comments)?.union_all(pairs(posts)?))
    }

    /// Each comment, with the post or comment that it replies to.
    fn replies(&self) -> Result<Query> {
        let [comment, parent] = Var::named(["comment", "parent"]);
        let comments = self.table("Comment")?;
        let to = |column| {
            Query::new()
                .join_named(comments, [("CommentId", comment), (column, parent)])
                .filter(parent.is_not_null())
        };
        Ok(to("replyOf_PostId").union_all(to("replyOf_CommentId")))
    }

    fn pattern(&self, number: u8) -> Result<Query> {
        let [a, b, c, message, comment] = Var::named(["a", "b", "c", "message", "comment"]);
        let [tag, other_tag] = Var::named(["tag", "other_tag"]);
        let knows = self.table(KNOWS)?;
        let atom = |input: Query, terms: [Var; 2]| Query::new().join(input, terms);
        let tagged = || self.both("Comment_hasTag_Tag", "Post_hasTag_Tag");
        let likes = || self.both("Person_likes_Comment", "Person_likes_Post");
        let written = || -> Result<Query> {
            Ok(atom(tagged()?, [message, tag]).join(self.both("Comment", "Post")?, [message, a]))
        };
        Ok(match number {
            1 => self.chain()?,
            2 => Query::new()
                .join(knows, [a, b])
                .join(self.table("Comment")?, (comment, a, Any, message))
                .join(self.table("Post")?, [message, b]),
            3 => self.compatriots()?,
            4 => written()?.join(self.replies()?, [comment, message]).join(likes()?, [b, message]),
            5 => atom(tagged()?, [message, tag])
                .join(self.replies()?, [comment, message])
                .join(self.table("Comment_hasTag_Tag")?, [comment, other_tag])
                .filter(tag.ne(other_tag)),
            6 => Query::new()
                .join(knows, [a, b])
                .join(knows, [b, c])
                .join(self.table("Person_hasInterest_Tag")?, [c, tag])
                .filter(a.ne(c)),
            7 => written()?
                .optional(atom(self.replies()?, [comment, message]))
                .optional(atom(likes()?, [b, message])),
            8 => self
                .pattern(5)?
                .not_exists(Query::new().join(self.table("Comment_hasTag_Tag")?, [comment, tag])),
            _ => self.pattern(6)?.not_exists(Query::new().join(knows, [a, c])),
        })
    }

    fn chain(&self) -> Result<Query> {
        let [country, city, person, forum] = Var::named(["country", "city", "person", "forum"]);
        let [post, comment, tag, class] = Var::named(["post", "comment", "tag", "class"]);
        Ok(Query::new()
            .join(self.table("Country")?, [country])
            .join(self.table("City")?, [city, country])
            .join(self.table("Person")?, [person, city])
            .join(self.table("Forum_hasMember_Person")?, [forum, person])
            .join(self.table("Forum")?, [forum])
            .join(self.table("Post")?, (post, Any, forum))
            .join(self.table("Comment")?, (comment, Any, Any, post))
            .join(self.table("Comment_hasTag_Tag")?, [comment, tag])
            .join(self.table("Tag")?, [tag, class])
            .join(self.table("TagClass")?, [class]))
    }

    /// Triangles of friends who live in one country.
    fn compatriots(&self) -> Result<Query> {
        let [a, b, c, country] = Var::named(["a", "b", "c", "country"]);
        let mut query = Query::new();
        for (person, friend) in [(a, b), (b, c), (c, a)] {
            let city = Var::new(format!("city_{person}"));
            query = query
                .join(self.table("City")?, [city, country])
                .join(self.table("Person")?, [person, city])
                .join(self.table(KNOWS)?, [person, friend]);
        }
        Ok(query)
    }
}
