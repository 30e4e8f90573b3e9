//! Written types, and the formation of the region context (Table 4).

use super::Inference;
use super::table::{Entry, Slot};
use crate::diagnostic::Problem;
use crate::syntax::{Generic, Type, TypeKind};
use crate::tokens::Range;

impl Inference<'_> {
    /// Gives each region its content type, and says whether none contains itself through `Reg`.
    pub fn form_regions(&mut self) -> bool {
        let program = self.program;
        let mut is_finite = true;
        for (members, is_cyclic) in program.regions_by_content() {
            let region = &program.regions[members[0]];
            let content = if is_cyclic {
                is_finite = false;
                let regions = members.iter().map(|&member| Range::at(program.regions[member].name)).collect();
                self.refuse(Problem::ContentContainsItself { regions }, region.content.range)
            } else {
                self.written(&region.content)
            };
            members.into_iter().for_each(|member| self.contents[member] = content);
        }
        is_finite
    }

    pub fn written(&mut self, ty: &Type) -> Slot {
        self.instance(ty, &[])
    }

    /// `ty`, where each of `generics` stands for any Rust type.
    pub fn instance(&mut self, ty: &Type, generics: &[Generic]) -> Slot {
        let tokens = &self.program.tokens;
        let is_generic =
            generics.iter().any(|generic| tokens.spelling(generic.name.start) == tokens.spelling(ty.range.start));
        let parts: Vec<Slot> = ty.parts().into_iter().map(|part| self.instance(part, generics)).collect();
        let entry = match &ty.kind {
            TypeKind::Inferred => Entry::Unknown { is_rust: true },
            TypeKind::Rust if is_generic => Entry::Unknown { is_rust: true },
            TypeKind::Rust => Entry::Data(Some(ty.range)),
            TypeKind::Behaviour => Entry::Behaviour,
            TypeKind::Tuple(_) => Entry::Tuple(parts.into()),
            TypeKind::Bang(_) => Entry::Bang(parts[0]),
            TypeKind::Function(..) => Entry::Function(parts[0], parts[1]),
            TypeKind::Handle(actor) => Entry::Handle(*actor),
            TypeKind::End(kind, content) => {
                self.expect_rust(parts[0], content.range);
                Entry::End(*kind, parts[0])
            }
            TypeKind::Address(name, content) => {
                let Some(region) = self.program.region_named(*name) else { return self.table.add(Entry::Invalid) };
                if let Some(content) = content {
                    self.expect(parts[0], self.contents[region], content.range);
                }
                Entry::Address(region)
            }
        };
        self.table.add(entry)
    }

    /// A written type that must be an `A`. That it is `B` has been reported.
    pub fn written_value(&mut self, ty: &Type) -> Slot {
        if matches!(ty.kind, TypeKind::Behaviour) { self.table.add(Entry::Invalid) } else { self.written(ty) }
    }
}
