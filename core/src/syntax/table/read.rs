//! Reading numbers, types and signatures back, which macros and programs both do.

use super::{Tag, TypeTag};
use crate::id::Id;
use crate::model::{
    Colour, Declaration, Generator, Look, Signature, Type, TypeDeclaration, TypeVar, ValueType,
    symbol,
};

/// The signature in `table` as a macro sees it, with its value types known only by name.
///
/// # Panics
/// If `table` did not come from [`signature_table`](super::signature_table).
pub fn read_shape(table: &[u8]) -> Signature {
    Reader::new(table).signature(&mut ValueType::opaque)
}

pub(crate) struct Reader<'a> {
    pub unread: &'a [u8],
    texts: Vec<&'a str>,
    types: Vec<Type>,
}

impl<'a> Reader<'a> {
    pub fn new(table: &'a [u8]) -> Self {
        Self {
            unread: table,
            texts: Vec::new(),
            types: Vec::new(),
        }
    }

    fn take(&mut self, count: usize) -> &'a [u8] {
        self.unread.split_off(..count).expect("a table is whole")
    }

    pub fn number(&mut self) -> usize {
        let continued = self.unread.iter().take_while(|&&byte| byte >= 0x80);
        let digits = self.take(continued.count() + 1).iter().rev();
        digits.fold(0, |high, byte| high << 7 | usize::from(byte & 0x7f))
    }

    pub fn tag<T: Tag>(&mut self) -> T {
        T::ALL[self.number()]
    }

    pub fn list<T, All: FromIterator<T>>(&mut self, mut read: impl FnMut(&mut Self) -> T) -> All {
        (0..self.number()).map(|_| read(self)).collect()
    }

    pub fn text(&mut self) -> &'a str {
        let index = self.number();
        if index == self.texts.len() {
            let length = self.number();
            let text = str::from_utf8(self.take(length));
            self.texts.push(text.expect("a table's text is UTF-8"));
        }
        self.texts[index]
    }

    fn ty(&mut self) -> Type {
        let ty = match self.tag() {
            TypeTag::Seen => {
                let index = self.number();
                return self.types[index];
            }
            TypeTag::Named => Type::named(self.text(), self.tag(), &self.types()),
            TypeTag::Function => Type::function(&self.types(), &self.types()),
            TypeTag::Var => Ok(Type::var(TypeVar::new(self.number()), self.tag())),
        };
        let ty = ty.expect("a table's types were checked");
        self.types.push(ty);
        ty
    }

    pub fn types(&mut self) -> Box<[Type]> {
        self.list(Self::ty)
    }

    /// Calls `value_type` with the name of each generator's value type, in the order declared.
    pub fn signature(&mut self, value_type: &mut dyn FnMut(&str) -> ValueType) -> Signature {
        let mut signature = Signature::empty(self.tag());
        for _ in 0..self.number() {
            signature.add_type(TypeDeclaration {
                name: symbol(self.text()),
                arity: self.number(),
                linear: self.tag(),
            });
        }
        for _ in 0..self.number() {
            let generator = Generator::new(Declaration {
                name: symbol(self.text()),
                type_parameters: self.number(),
                linear_parameters: self.list(Self::number),
                value: self.optional(|reader| value_type(reader.text())),
                literal: self.optional(Self::tag),
                is_associative: self.tag(),
                is_commutative: self.tag(),
                inputs: self.types(),
                repeated: self.optional(Self::ty),
                outputs: self.types(),
            });
            signature.add_generator(generator);
            if let Some(look) = self.optional(Self::look) {
                signature.set_look(generator, look);
            }
        }
        signature
    }

    /// A list of at most one.
    pub fn optional<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> Option<T> {
        (self.number() > 0).then(|| read(self))
    }

    fn look(&mut self) -> Look {
        Look {
            glyphs: self.list(Self::tag),
            colour: self.optional(|reader| Colour([(); 3].map(|()| reader.number() as u8))),
            label: self.optional(|reader| reader.text().to_owned()),
        }
    }
}
