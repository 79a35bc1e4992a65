//! The ways to put a draft together from those of smaller problems.

use std::collections::{BTreeMap, BTreeSet};

use super::draft::{Draft, Problem};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Recipe {
    NewDigit(Problem),
    Sum(Problem, Problem),
    Repeat(Problem, usize),
}

fn recipes(problem: Problem) -> Vec<Recipe> {
    let Problem { k, r, beta, .. } = problem;
    let sum = |first| Recipe::Sum(problem.with_beta(first), problem.with_beta(beta - first));
    let mut recipes = Vec::new();
    if beta.is_multiple_of(r * r) && k > r {
        recipes.push(Recipe::NewDigit(Problem { k: k - r, beta: beta / r, ..problem }));
    }
    if beta > r {
        recipes.push(sum(r.pow((beta - 1).ilog(r))));
        recipes.extend((!problem.is_full()).then(|| sum(beta / r * r)));
    }
    let times = (2..=beta / r).find(|times| beta.is_multiple_of(times * r));
    recipes.extend(times.map(|times| Recipe::Repeat(problem.with_beta(beta / times), times)));
    recipes.dedup();
    recipes
}

/// The problems that `problem` is put together from, at any depth. Each comes after its own parts.
pub fn all(problem: Problem) -> BTreeSet<Problem> {
    let (mut parts, mut pending) = (BTreeSet::new(), vec![problem]);
    while let Some(whole) = pending.pop() {
        let direct = recipes(whole).into_iter().flat_map(|recipe| match recipe {
            Recipe::NewDigit(part) | Recipe::Repeat(part, _) => [part, part],
            Recipe::Sum(first, second) => [first, second],
        });
        pending.extend(direct.filter(|&part| parts.insert(part)));
    }
    parts
}

/// Drafts for `problem`, given one for each of its parts.
pub fn combinations(problem: Problem, solved: &BTreeMap<Problem, Draft>) -> Vec<Draft> {
    let follow = |recipe| match recipe {
        Recipe::NewDigit(part) => solved[&part].with_new_digit(),
        Recipe::Sum(first, second) => solved[&first].followed_by(&solved[&second]),
        Recipe::Repeat(part, times) => solved[&part].repeated(times),
    };
    recipes(problem).into_iter().map(follow).collect()
}
