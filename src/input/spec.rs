//! Spec files: a model and the claims about it.

use super::Result;
use super::error::suggest;
use super::files::Loaded;
use super::forms::{self, FORMS};
use super::model::{Model, Settings};
use super::property::{Expected, Property, under};
use super::scope::Symbol;
use super::yaml::{Fields, Node};
use crate::logic::Var;
use std::collections::HashSet;

/// Whether a YAML file found in a folder is meant as a spec.
pub fn is_spec(root: &Node) -> bool {
    ["model", "properties", "reach"].iter().any(|key| root.has(key))
}

/// Reads a spec. `overrides` take precedence over each property's `with`.
pub fn read(root: &Node, overrides: &Settings, loaded: &mut Loaded) -> Result<()> {
    if !is_spec(root) && ["variables", "programs"].iter().any(|key| root.has(key)) {
        return Err(root.span.error("this is a model, not a spec", "check a spec that names it under `model`"));
    }
    let fields = root.fields(&["format", "name", "doc", "model", "properties", "reach"])?;
    fields.check_format()?;
    let reference = fields.require("model")?;
    let base = Model::read(reference, overrides)?;
    loaded.settable.extend(base.settable().map(str::to_owned));
    for query in fields.list("reach")? {
        query.fields(&["name", "doc", "from", "run", "with", "bound", "cycles"])?;
    }
    let mut names = HashSet::new();
    for node in fields.list("properties")? {
        let fields = node.fields(&[&["name", "doc", "with", "expect"][..], &FORMS].concat())?;
        let name = fields.require("name")?;
        if !names.insert(name.text()?) {
            return Err(name.span.error(format!("two properties are named `{}`", name.text()?), "rename one"));
        }
        let mut settings = settings(&fields, &base)?;
        let recount = settings.keys().any(|name| matches!(base.scope.get(name), Some((_, Symbol::Count(_)))));
        settings.extend(overrides.clone());
        let recounted = if recount { Some(Model::read(reference, &settings)?) } else { None };
        loaded.properties.push(property(node, &fields, recounted.as_ref().unwrap_or(&base), &settings)?);
    }
    Ok(())
}

fn settings(fields: &Fields, model: &Model) -> Result<Settings> {
    let mut settings = Settings::new();
    for (key, value) in fields.entries("with")? {
        let name = key.text()?;
        let Some((declared, Symbol::Parameter | Symbol::Count(_))) = model.scope.get(name) else {
            let help = suggest(name, model.settable(), "give values to parameters; a variable's goes in the claim");
            return Err(key.span.error(format!("`{name}` is no parameter of the model"), help));
        };
        settings.insert(declared.to_owned(), (value.number()?, Some(value.span.clone())));
    }
    Ok(settings)
}

fn property(node: &Node, fields: &Fields, model: &Model, settings: &Settings) -> Result<Property> {
    let stated: Vec<_> = FORMS.iter().filter_map(|form| Some((*form, fields.get(form)?))).collect();
    let [(form, statement)] = stated[..] else {
        return Err(node.span.error("a property states one claim", format!("give it one of: {}", FORMS.join(", "))));
    };
    let expected = match fields.get("expect").map(|node| (node.as_text(), node)) {
        None | Some((Some("proved"), _)) => Expected::Proved,
        Some((Some("refuted"), _)) => Expected::Refuted,
        Some((_, node)) => return Err(node.span.error("unknown verdict", "write `proved` or `refuted`")),
    };
    let parameters = model.scope.parameters();
    let mut values = model.values.clone();
    values.extend(settings.iter().map(|(name, (value, _))| (Var::new(name), value.clone())));
    values.retain(|var, _| parameters.contains(var));
    let claim = match forms::expand(form, statement, &model.scope) {
        Err(error) if !error.is_unsupported() => return Err(error),
        claim => claim.map(|claim| under(&model.assumptions, &values, claim)),
    };
    let (file, name) = (node.span.source.name.clone(), fields.require("name")?.text()?.to_owned());
    Ok(Property { file, name, expected, claim, parameters })
}
