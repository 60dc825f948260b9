//! Binding `exists`, `not exists` and `optional` as probes.
//!
//! What the inner query does without the outer row becomes one table: its only relation, or else a
//! block that runs first. Equalities with the outer row become the keys of a search in that table,
//! and the rest is applied to each pair that the search finds.

use std::sync::Arc;

use super::body::Body;
use super::names::{Name, Names};
use super::{Atom, Binder, Probe, Reads, Tail};
use crate::fold::Head;
use crate::query::{Clause, Comparison, Nesting, Origin, Pattern, Written};
use crate::{Error, ErrorKind, Expr, Input, Query, Result, Term, Type, Value, Var, if_else};

impl Binder<'_> {
    /// Adds the nested query of the clause at position `clause` to `outer`.
    pub(super) fn nested(
        &mut self,
        nesting: Nesting,
        query: &Query,
        clause: usize,
        outer: &mut Body<'_>,
    ) -> Result<()> {
        self.count_atom()?;
        let whole = [Clause::Atom(query.into(), Pattern::Whole)];
        let clauses = if query.0.has_head() { &whole[..] } else { &query.0.clauses };
        let mut inner = self.body(clauses, Names::inside(&outer.names))?;
        for closed in clauses.iter().flat_map(matched_by_name) {
            check_closed(&closed.0, &inner.names)?;
        }
        let mut exports = std::mem::take(&mut inner.names.own);
        exports
            .retain(|name| nesting == Nesting::Optional && outer.names.get(name.written).is_none());
        let probe = Arc::new(self.probe(nesting, inner.atoms, inner.tail, &mut exports)?);
        outer.names.own.extend(exports.into_iter().map(|name| Name { clause, ..name }));
        match nesting {
            Nesting::Optional => outer.tail.optionals.push(probe),
            Nesting::Exists | Nesting::NotExists => outer.tail.probes.push(probe),
        }
        Ok(())
    }

    #[inline(never)] // Its locals would weigh on every level of the recursion.
    fn probe(
        &mut self,
        nesting: Nesting,
        atoms: Vec<Atom>,
        mut rest: Tail,
        exports: &mut [Name],
    ) -> Result<Probe> {
        let locals: Vec<Var> = atoms.iter().flat_map(Atom::vars).collect();
        let own =
            rest.extract(|vars, can_fail| !can_fail && vars.iter().all(|v| locals.contains(v)));
        let optionals = rest.optionals.clone();
        let is_inner = |var: Var| locals.contains(&var) || optionals.iter().any(|o| o.binds(var));
        let can_fail = rest.can_fail();
        let keys = take_keys(&mut rest, &locals, &is_inner);

        let mut marker = None;
        for export in exports.iter_mut().filter(|name| !name.value.as_var().is_some_and(is_inner)) {
            let add = || self.script.variables.add(Var::new("matched"), Type::Boolean, None);
            export.value = if_else(*marker.get_or_insert_with(add), &export.value, Value::Null);
        }
        let mut read = rest.vars();
        keys.iter().for_each(|(value, _)| value.add_vars_to(&mut read));
        let outer = read.iter().copied().filter(|&var| !is_inner(var)).collect();

        keys.iter().for_each(|(_, var)| Expr::from(*var).add_vars_to(&mut read));
        exports.iter().for_each(|name| name.value.add_vars_to(&mut read));
        read.retain(|var| locals.contains(var));
        let (atom, own) = self.one_table(atoms, own, read, nesting)?;
        let column = |(value, var)| atom.column_of(var).map(|column| (value, column));
        let keys = keys.into_iter().filter_map(column).collect();
        Ok(Probe { nesting, atom, own, keys, rest, marker, outer, can_fail })
    }

    /// An atom that has the variables `read`, and the conditions that are still to be applied to it.
    fn one_table(
        &mut self,
        mut atoms: Vec<Atom>,
        own: Tail,
        read: Vec<Var>,
        nesting: Nesting,
    ) -> Result<(Atom, Tail)> {
        if let [Atom { reads: Reads::Relation(_) | Reads::Block(_), .. }] = atoms[..] {
            return Ok((atoms.remove(0), own));
        }
        let select: Vec<Expr> = read.iter().map(|&var| var.into()).collect();
        let once = nesting != Nesting::Optional;
        let (distinct, limit) = (once && !read.is_empty(), (once && read.is_empty()).then_some(1));
        let head = Head { select: &select, having: &[], distinct, order: &[], limit };
        let reads = Reads::Block(self.select(atoms, own, head)?);
        Ok((Atom { reads, columns: read.into_iter().enumerate().collect() }, Tail::default()))
    }
}

/// The equalities between an outer value and a local variable. They stay in `rest` too if one of
/// them can fail, because the search then passes on pairs that it cannot judge.
fn take_keys(rest: &mut Tail, locals: &[Var], is_inner: &impl Fn(Var) -> bool) -> Vec<(Expr, Var)> {
    let key = |test: &super::Test| {
        let (left, Comparison::Equal, right) = test.as_comparison()? else { return None };
        [(left, right), (right, left)].into_iter().find_map(|(value, var)| {
            let var = var.as_var().filter(|var| locals.contains(var))?;
            (!value.vars().into_iter().any(is_inner)).then(|| (value.clone(), var))
        })
    };
    let keys = rest.tests.iter().filter_map(key).collect();
    if !rest.tests.iter().any(|test| test.can_fail && key(test).is_some()) {
        rest.tests.retain(|test| key(test).is_none());
    }
    keys
}

/// The queries that run by themselves, and whose columns the clause matches by their names.
fn matched_by_name(clause: &Clause) -> &[Query] {
    match clause {
        Clause::Atom(Input(Origin::Query(query)), Pattern::Whole) => std::slice::from_ref(query),
        Clause::Atom(Input(Origin::Union(parts)), Pattern::Whole) => parts,
        _ => &[],
    }
}

/// Refuses a query that seems to be correlated in a way that it is not: it runs once, by itself,
/// and only its result is matched with the outer row.
fn check_closed(query: &Written, names: &Names<'_>) -> Result<()> {
    let is_selected = |var: Var| names.own.iter().any(|name| name.written == var);
    let misleads =
        |&var: &Var| names.get_outer(var).is_some() && (query.limit.is_some() || !is_selected(var));
    let Some(var) = bound_in(query).into_iter().find(misleads) else { return Ok(()) };
    let message = format!(
        "a nested query that selects, groups, limits or unites runs by itself, so it can share \
         `{var}` only as a column of a result that has no limit; select `{var}`, rename it, or \
         wrap the query in a `join`"
    );
    Err(Error::new(ErrorKind::Query, message))
}

/// The variables that a query binds or defines, those of its nested queries included.
fn bound_in(query: &Written) -> Vec<Var> {
    let var = |term: &Term| if let Term::Var(var) = term { Some(*var) } else { None };
    let of_clause = |clause: &Clause| match clause {
        Clause::Atom(_, Pattern::Positional(terms)) => terms.iter().filter_map(var).collect(),
        Clause::Atom(_, Pattern::Named(terms)) => terms.iter().filter_map(|t| var(&t.1)).collect(),
        Clause::Define(defined, _) => vec![*defined],
        Clause::Nested(_, inner) if !inner.0.has_head() => bound_in(&inner.0),
        _ => Vec::new(),
    };
    query.clauses.iter().flat_map(of_clause).collect()
}
