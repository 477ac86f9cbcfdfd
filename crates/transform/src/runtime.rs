//! Runtimes: SML text that a translation links into the program when it first needs a name from it.
//!
//! `(*[option text ]*)` is `text` if the option is on, and `(*[!option text ]*)` if it is off. These nest.

use dyncps_core::{
    ConId, Dec, Exports, Link, Name, Program, Register, Symbols, TyConId, TyVarInfo, TyVarRole, Type, VarId, VarRole,
};

/// The text of a runtime.
#[derive(Clone, Copy, PartialEq)]
pub struct Source(pub &'static str);

/// A program's symbols, and the runtimes linked so far.
pub struct Runtime<'a> {
    program: Program,
    link: Link<'a>,
    options: Vec<&'static str>,
    level: u32,
    spare_parameters: u32,
    linked: Vec<(Source, Exports)>,
}

impl<'a> Runtime<'a> {
    pub fn new(symbols: Symbols, link: Link<'a>, options: Vec<&'static str>) -> Self {
        let program = Program { symbols, ..Program::default() };
        Runtime { program, link, options, level: 1, spare_parameters: 0, linked: Vec::new() }
    }

    /// Serves this level of the hierarchy, with a trail that has so many parameters for the answer types above it.
    pub fn at_level(self, level: u32, spare_parameters: u32) -> Self {
        Runtime { level, spare_parameters, ..self }
    }

    /// A name of level 1 as it is spelt at this runtime's level.
    pub fn spell(&self, name: &str) -> Name {
        let stem = name.trim_end_matches('\'');
        let (primes, level) = (&name[stem.len()..], self.level);
        match stem {
            _ if level == 1 => name.into(),
            "k2" => format!("k{}{primes}", level + 1).into(),
            "k1" | "t1" | "h1" | "theta1" | "escape1" => format!("{}{level}{primes}", &stem[..stem.len() - 1]).into(),
            "trail" | "EmptyTrail" | "Splice" => format!("{name}{level}").into(),
            _ => name.into(),
        }
    }

    pub fn symbols(&mut self) -> &mut Symbols {
        &mut self.program.symbols
    }

    pub fn value(&mut self, source: Source, name: &str) -> VarId {
        self.exports(source).values[name]
    }

    pub fn constructor(&mut self, source: Source, name: &str) -> ConId {
        self.exports(source).constructors[name]
    }

    pub fn tycon(&mut self, source: Source, name: &str) -> TyConId {
        self.exports(source).types[name]
    }

    /// Adds a declaration that uses only what has been linked.
    pub fn define(&mut self, dec: Dec) {
        self.program.library.push(dec);
    }

    /// The translated program, with the runtimes at the start of its library.
    pub fn finish(mut self, library: Vec<Dec>, decs: Vec<Dec>) -> Program {
        self.program.library.extend(library);
        Program { decs, ..self.program }
    }

    fn exports(&mut self, source: Source) -> &Exports {
        let is_linked = |(known, _): &(Source, Exports)| std::ptr::eq(known.0, source.0) || *known == source;
        let index = self.linked.iter().position(is_linked).unwrap_or_else(|| {
            let known = self.program.symbols.vars().len();
            let exports = (self.link)(&mut self.program, &select(source.0, &self.options));
            if let Some(&trail) = exports.types.get("trail").filter(|_| self.spare_parameters > 0) {
                self.add_spare_parameters(trail);
            }
            self.respell(known, &exports);
            self.linked.push((source, exports));
            self.linked.len() - 1
        });
        &self.linked[index].1
    }

    /// Numbers for this level the variables after the first `known`, and the exported types and constructors.
    fn respell(&mut self, known: usize, exports: &Exports) {
        for var in self.program.symbols.vars().skip(known) {
            let name = self.spell(&self.program.symbols[var].name);
            (self.program.symbols[var].role, self.program.symbols[var].name) = (role(&name), name);
        }
        exports.constructors.iter().for_each(|(name, &con)| self.program.symbols[con].name = self.spell(name));
        exports.types.iter().for_each(|(name, &tycon)| self.program.symbols[tycon].name = self.spell(name));
    }

    fn add_spare_parameters(&mut self, trail: TyConId) {
        fn extended(ty: &Type, trail: TyConId, whole: &Type) -> Type {
            match ty {
                Type::Con(tycon, _) if *tycon == trail => whole.clone(),
                _ => ty.map(|part| extended(part, trail, whole)),
            }
        }
        let symbols = &mut self.program.symbols;
        for index in 1..=self.spare_parameters {
            let name = format!("'outer_answer{index}").into();
            let param = symbols.add_tyvar(TyVarInfo { name, role: TyVarRole::SpareAnswer });
            symbols[trail].params.push(param);
        }
        let whole = Type::Con(trail, symbols[trail].params.iter().map(|&param| Type::Var(param)).collect());
        for con in symbols.constructors(trail).to_vec() {
            symbols[con].argument = symbols[con].argument.as_ref().map(|argument| extended(argument, trail, &whole));
        }
    }
}

/// A runtime's text shows which variables are registers by naming them as the papers do.
pub fn role(name: &str) -> VarRole {
    VarRole::Register(match *name.trim_end_matches('\'').as_bytes() {
        [b'k', b'1'] => Register::Continuation,
        [b'h', b'1'] => Register::Handler,
        [b't', b'1'..=b'9'] => Register::Trail,
        [b'k' | b'h', b'2'..=b'9'] => Register::Outer,
        _ => return VarRole::Ordinary,
    })
}

fn select(mut text: &str, options: &[&str]) -> String {
    const OPEN: &str = "(*[";
    const CLOSE: &str = "]*)";
    let mut selected = String::new();
    let mut enclosing: Vec<bool> = Vec::new();
    while let Some(at) = [OPEN, CLOSE].iter().filter_map(|mark| text.find(mark)).min() {
        if enclosing.iter().all(|&on| on) {
            selected.push_str(&text[..at]);
        }
        let opens = text[at..].starts_with(OPEN);
        text = &text[at + OPEN.len()..];
        if opens {
            let (option, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
            enclosing.push(options.contains(&option.trim_start_matches('!')) != option.starts_with('!'));
            text = rest;
        } else {
            enclosing.pop();
        }
    }
    selected + text
}

#[cfg(test)]
mod tests {
    #[test]
    fn options_nest_and_negate() {
        let text = "a(*[x b(*[y c]*)]*)(*[!x d]*)e";
        assert_eq!(super::select(text, &[]), "ade");
        assert_eq!(super::select(text, &["y"]), "ade");
        assert_eq!(super::select(text, &["x"]), "abe");
        assert_eq!(super::select(text, &["x", "y"]), "abce");
    }
}
