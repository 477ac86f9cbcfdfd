//! The first-order type that stands for each type: a datatype for each arrow, and a copy of each datatype that stores
//! a function for each of its instances.

use dyncps_core::{ConId, ConInfo, Symbols, TyConDef, TyConId, TyConInfo, TyVarId, Type, VarId};
use dyncps_diagnostic::{Code, Diagnostic, Span};
use dyncps_stack::recursive;
use rustc_hash::{FxHashMap, FxHashSet};

/// The most copies of declarations, and the deepest nesting of copied datatypes.
const COPIES: usize = 20_000;
const NESTING: usize = 12;

pub struct Representation {
    pub symbols: Symbols,
    /// The datatypes that store functions, directly or not.
    higher_order: FxHashSet<TyConId>,
    instances: FxHashMap<Type, TyConId>,
    /// The datatypes that the output declares.
    pub datatypes: Vec<TyConId>,
    /// The function that applies the closures of each datatype.
    pub appliers: Vec<(TyConId, VarId)>,
    /// The real function type behind each constructor of closures.
    pub closures: FxHashMap<ConId, Type>,
    /// The first-order type of each variable of the output.
    pub types: FxHashMap<VarId, Type>,
    pub exceptions: Vec<ConId>,
    pub copies: usize,
    /// The last of the user's expressions to be read within the limit, or else the first past it.
    pub reached: Span,
    unfolding: Vec<TyConId>,
    names: FxHashMap<String, usize>,
    taken: rustc_hash::FxHashSet<String>,
}

impl Representation {
    pub fn new(symbols: Symbols) -> Self {
        let mut this = Representation {
            symbols,
            higher_order: FxHashSet::default(),
            instances: FxHashMap::default(),
            datatypes: Vec::new(),
            appliers: Vec::new(),
            closures: FxHashMap::default(),
            types: FxHashMap::default(),
            exceptions: Vec::new(),
            copies: 0,
            reached: Span::NONE,
            unfolding: Vec::new(),
            names: FxHashMap::default(),
            taken: Default::default(),
        };
        loop {
            let stores_function = |&tycon: &TyConId| {
                let arguments =
                    this.symbols.constructors(tycon).iter().filter_map(|&con| this.symbols[con].argument.as_ref());
                !this.higher_order.contains(&tycon)
                    && this.symbols[tycon].host.is_none()
                    && arguments.into_iter().any(|argument| this.is_higher_order(&argument.expand(&this.symbols)))
            };
            let found: Vec<TyConId> = this.symbols.tycons().filter(stores_function).collect();
            if found.is_empty() {
                return this;
            }
            this.higher_order.extend(found);
        }
    }

    /// Also says whether every constructor mentions only the parameters of its datatype.
    pub fn finish(self) -> Result<(Symbols, Vec<TyConId>, bool), Diagnostic> {
        if self.is_past_limit() {
            let message = format!("defunctionalizing this program is past the limit of {COPIES} specialised copies");
            return Err(Diagnostic::error(Code::Limit, message)
                .label(self.reached, "the limit is passed here")
                .note("higher-order code is copied for each of its types"));
        }
        let symbols = &self.symbols;
        let is_closed = |&con: &ConId| {
            let params = &symbols[symbols[con].tycon].params;
            symbols[con].argument.iter().all(|argument| variables(argument).iter().all(|var| params.contains(var)))
        };
        let constructors = self.datatypes.iter().flat_map(|&tycon| symbols.constructors(tycon));
        let all_closed = constructors.chain(&self.exceptions).all(is_closed);
        Ok((self.symbols, self.datatypes, all_closed))
    }

    pub fn is_past_limit(&self) -> bool {
        self.copies > COPIES
    }

    pub fn is_higher_order(&self, ty: &Type) -> bool {
        ty.any(&mut |part| match part {
            Type::Con(tycon, _) => self.higher_order.contains(tycon),
            _ => matches!(part, Type::Arrow(..)),
        })
    }

    /// Declares one of the user's datatypes, unless it is to be copied.
    pub fn keep(&mut self, tycon: TyConId) {
        let is_data = matches!(self.symbols[tycon].def, TyConDef::Data(_));
        if is_data && !self.higher_order.contains(&tycon) && !self.datatypes.contains(&tycon) {
            self.datatypes.push(tycon);
            for con in self.symbols.constructors(tycon).to_vec() {
                self.symbols[con].argument = self.symbols[con].argument.as_ref().map(|ty| ty.expand(&self.symbols));
            }
        }
    }

    /// `stem`, with a number if it has been used.
    pub fn numbered(&mut self, stem: &str) -> String {
        loop {
            // The second closure of `add` and the first of `add2` would both be `InAdd2`.
            let name = self.next_of(stem);
            if self.taken.insert(name.clone()) || !stem.starts_with(char::is_alphabetic) {
                return name;
            }
        }
    }

    fn next_of(&mut self, stem: &str) -> String {
        let count = self.names.entry(stem.to_owned()).or_default();
        *count += 1;
        let separator = if stem.ends_with(|last: char| last.is_ascii_digit()) { "_" } else { "" };
        if *count == 1 || !stem.starts_with(char::is_alphabetic) {
            stem.to_owned()
        } else {
            format!("{stem}{separator}{count}")
        }
    }

    #[recursive]
    pub fn of(&mut self, ty: &Type) -> Type {
        match ty {
            Type::Arrow(..) => applied(self.class(ty, "closure"), ty),
            Type::Con(tycon, arguments) if self.higher_order.contains(tycon) => {
                applied(self.copy(*tycon, arguments), ty)
            }
            _ => ty.map(|part| self.of(part)),
        }
    }

    fn declare(&mut self, ty: &Type, name: &str) -> TyConId {
        let info = TyConInfo { name: name.into(), host: None, params: variables(ty), def: TyConDef::Data(Vec::new()) };
        let tycon = self.symbols.add_tycon(info);
        self.instances.insert(ty.clone(), tycon);
        self.datatypes.push(tycon);
        tycon
    }

    pub fn add_constructor(&mut self, tycon: TyConId, stem: &str, argument: Option<Type>) -> ConId {
        let name = self.numbered(stem).into();
        let con = self.symbols.add_con(ConInfo { name, host: None, tycon, argument });
        if let TyConDef::Data(constructors) = &mut self.symbols[tycon].def {
            constructors.push(con);
        }
        con
    }

    /// The datatype of the functions that have this type. The first telling `role` names it.
    pub fn class(&mut self, arrow: &Type, role: &str) -> TyConId {
        let tycon = self.instances.get(arrow).copied().unwrap_or_else(|| {
            let tycon = self.declare(arrow, "closure");
            self.appliers.push((tycon, self.symbols.fresh("apply")));
            tycon
        });
        if &*self.symbols[tycon].name == "closure" {
            self.symbols[tycon].name = role.into();
        }
        tycon
    }

    pub fn applier(&self, class: TyConId) -> VarId {
        self.appliers[self.appliers.partition_point(|(tycon, _)| *tycon < class)].1
    }

    fn copy(&mut self, original: TyConId, arguments: &[Type]) -> TyConId {
        let instance = Type::Con(original, arguments.to_vec());
        if let Some(&known) = self.instances.get(&instance) {
            return known;
        }
        let TyConInfo { name, params, .. } = self.symbols[original].clone();
        let name = self.numbered(&name);
        let tycon = self.declare(&instance, &name);
        // A datatype that is not regular has no end of instances.
        self.copies +=
            if self.unfolding.iter().filter(|&&outer| outer == original).count() > NESTING { COPIES } else { 1 };
        self.unfolding.push(original);
        for con in self.symbols.constructors(original).to_vec() {
            let ConInfo { name, argument, .. } = self.symbols[con].clone();
            let argument = argument.filter(|_| !self.is_past_limit());
            let argument = argument.map(|ty| self.of(&ty.expand(&self.symbols).substitute(&params, arguments)));
            self.add_constructor(tycon, &name, argument);
        }
        self.unfolding.pop();
        tycon
    }

    /// The constructor that stands for `con` where it builds a `result`.
    pub fn constructor(&mut self, con: ConId, result: &Type) -> ConId {
        let Type::Con(tycon, arguments) = result else { return con };
        let position = self.symbols.constructors(*tycon).iter().position(|&each| each == con);
        let Some(position) = position.filter(|_| self.higher_order.contains(tycon)) else { return con };
        let copy = self.copy(*tycon, arguments);
        self.symbols.constructors(copy)[position]
    }
}

fn applied(tycon: TyConId, ty: &Type) -> Type {
    Type::Con(tycon, variables(ty).into_iter().map(Type::Var).collect())
}

fn variables(ty: &Type) -> Vec<TyVarId> {
    let mut found = Vec::new();
    ty.any(&mut |part| {
        if let Type::Var(var) = part {
            found.extend((!found.contains(var)).then_some(*var));
        }
        false
    });
    found
}
