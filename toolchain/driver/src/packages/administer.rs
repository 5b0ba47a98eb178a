//! `search`, `yank`, `owner` and `login`: the commands that only talk to a registry.

use std::io::{self, BufRead, IsTerminal, Read};

use scm_pkg::protocol::UserName;
use scm_pkg::search::Listing;
use scm_pkg::{OwnerChange, Token, printable};

use super::interface::{Login, MemberChoice, Owner, Search, Yank, parse_name, parse_release};
use crate::console::Console;
use crate::environment::Home;
use crate::{Error, Result, project};

const MAX_TOKEN_BYTES: u64 = 8 << 10;

pub(super) fn search(arguments: &Search, console: &Console) -> Result<()> {
    let (registries, id) = arguments.registry.find(&Home::find()?, false)?;
    let query = arguments.words.join(" ");
    let matches = registries.open(id, "search")?.search(&query, arguments.limit.into())?;
    let entry = |listing: &Listing| format!("{} = \"{}\"", listing.name, listing.version);
    let width = matches.packages.iter().map(|listing| entry(listing).len()).max().unwrap_or(0);
    for listing in &matches.packages {
        match &listing.description {
            Some(description) => console.print(format_args!("{:width$}  # {}", entry(listing), printable(description))),
            None => console.print(entry(listing)),
        }?;
    }
    match (matches.total.saturating_sub(matches.packages.len()), matches.similar.first()) {
        (0, _) if matches.total > 0 => {}
        (0, Some(similar)) => console.remark(format_args!("no package matches; did you mean `{similar}`?")),
        (0, None) => console.remark("no package matches"),
        (more, _) => console.remark(format_args!("and {more} more; `--limit N` shows up to 100")),
    }
    Ok(())
}

pub(super) fn yank(arguments: &Yank, console: &Console) -> Result<()> {
    let (name, version) = parse_release(&arguments.release)?;
    let (registries, id) = arguments.registry.find(&Home::find()?, false)?;
    registries.open(id, "yank")?.set_yanked(&name, &version, !arguments.undo)?;
    console.progress(if arguments.undo { "Restored" } else { "Yanked" }, format_args!("{name} {version}"));
    Ok(())
}

pub(super) fn owner(arguments: &Owner, console: &Console) -> Result<()> {
    let name = match &arguments.package {
        Some(name) => parse_name(name)?,
        None => {
            let workspace = project::current_workspace()?;
            workspace.members[project::choose_member(&workspace, &MemberChoice::default())?].name.clone()
        }
    };
    let users = |names: &[String]| names.iter().map(|name| name.parse().map_err(Error::new)).collect();
    let (added, removed): (Result<Vec<UserName>>, Result<_>) = (users(&arguments.add), users(&arguments.remove));
    let (added, removed) = (added?, removed?);
    let (registries, id) = arguments.registry.find(&Home::find()?, false)?;
    let registry = registries.open(id, "reach the registry")?;
    for user in &added {
        registry.owners(&name, Some(OwnerChange::Add(user)))?;
        console.progress("Added", format_args!("{user} to the owners of {name}"));
    }
    for user in &removed {
        registry.owners(&name, Some(OwnerChange::Remove(user)))?;
        console.progress("Removed", format_args!("{user} from the owners of {name}"));
    }
    if arguments.list || (added.is_empty() && removed.is_empty()) {
        registry.owners(&name, None)?.iter().try_for_each(|user| console.print(user))?;
    }
    Ok(())
}

pub(super) fn login(arguments: &Login, console: &Console) -> Result<()> {
    let (registries, id) = arguments.registry.find(&Home::find()?, false)?;
    let url = registries
        .store_token(id, |url| arguments.token.as_ref().map_or_else(|| ask(url, console), |text| text.parse()))?;
    console.progress("Saved", format_args!("the token for {url}"));
    Ok(())
}

fn ask(url: &str, console: &Console) -> scm_pkg::Result<Token> {
    let terminal = console::Term::stderr();
    let mut line = String::new();
    let result = if io::stdin().is_terminal() && terminal.is_term() {
        console.remark(format_args!("Paste the token for {url}; it will not be shown."));
        terminal.read_secure_line().map(|typed| line = typed)
    } else {
        io::stdin().lock().take(MAX_TOKEN_BYTES).read_line(&mut line).map(drop)
    };
    result.map_err(|error| scm_pkg::Error::new(format!("cannot read the token: {error}")))?;
    line.parse()
}
