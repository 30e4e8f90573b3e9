//! Generates small programs that read, write and call in any order, and so often get stuck.
//!
//! Nothing here follows the checker's rules: the caller drops what is refused. Each wait stands on a
//! line of its own, and marks that line's number once it is over.

use aie_reference::Choices;

const ADDRESSES: &str = "new x: u64; new y: u64; new s: stream u64; new t: stream u64; new m: mailbox u64;";

const ACTORS: &str = "actor Peer() { fn answer() -> u64 { 1 } fn nap() { pause(ms(1)); }
    fn ask(other: Actor<Peer>) -> u64 { other.answer() } fn tell(other: Actor<Peer>) { other.answer(); }
    fn relay(other: Actor<Peer>) -> u64 { other.ask(this) } }
    new a = Peer(); new b = Peer(); new c = Peer();";

pub fn generate(mut choices: Choices) -> String {
    let has_actors = choices.chance(25);
    let attribute = if choices.chance(20) { "#![allow(nondeterminism)]" } else { "" };
    let mut tangle = Tangle { fuel: 3 + choices.below(6), choices, has_actors };
    let mut source = format!("{attribute} {}", if has_actors { ACTORS } else { ADDRESSES });
    while tangle.fuel > 0 {
        source += &tangle.statement();
    }
    let number = |(index, line): (usize, &str)| line.replace("LINE", &(index + 1).to_string()) + "\n";
    source.lines().enumerate().map(number).collect()
}

struct Tangle {
    choices: Choices,
    fuel: usize,
    has_actors: bool,
}

impl Tangle {
    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        self.choices.pick(options).unwrap()
    }

    fn block(&mut self) -> String {
        let statements: String = (0..=self.choices.below(2)).map(|_| self.statement()).collect();
        format!("{{ {statements} }}")
    }

    fn statement(&mut self) -> String {
        self.fuel = self.fuel.saturating_sub(1);
        if self.fuel > 0 && self.choices.chance(45) {
            self.compound()
        } else if self.has_actors {
            self.message()
        } else {
            self.access()
        }
    }

    fn compound(&mut self) -> String {
        let (block, condition) = (self.block(), self.pick(&["0 < 1", "1 < 0"]));
        match self.choices.below(13) {
            0..=2 => format!("spawn {block};"),
            3..=5 => format!("join({block}, {});", self.block()),
            6 => format!("if {condition} {block};"),
            7 => format!("for n in {} {block};", self.pick(&["0..0", "0..1", "0..2", "0..1 + 1"])),
            8 => format!("for n in 0..2 {{ {block}; if {condition} {{ break; }} {} }};", self.statement()),
            9 => format!("{{ let f = || {block}; {} f(); }};", self.statement()),
            10 => format!("(|| {{ if {condition} {{ return; }} {block}; }})();"),
            _ if self.has_actors => format!("{block};"),
            _ => format!("for n in {} {block};", self.pick(&["s", "t", "m"])),
        }
    }

    fn access(&mut self) -> String {
        let (address, channel) = (self.pick(&["x", "y", "s", "s", "t", "m"]), self.pick(&["s", "t", "m"]));
        match self.choices.below(10) {
            0..=4 => format!("set({address}, 1);"),
            5..=7 => format!("\nget({address}); mark(LINE);\n"),
            8 => format!("\nnext({channel}); mark(LINE);\n"),
            _ => format!("within(ms(1), get({address}));"),
        }
    }

    fn message(&mut self) -> String {
        let (first, second) = self.choices.pick(&[("a", "b"), ("b", "a"), ("b", "c"), ("c", "a")]).unwrap();
        match self.choices.below(12) {
            0..=4 => format!("{first}.ask({second});"),
            5..=7 => format!("{first}.tell({second});"),
            8 => format!("{first}.answer();"),
            9 => format!("{first}.nap();"),
            10 => format!("within(ms(1), {first}.ask({second}));"),
            _ => format!("{first}.relay({second});"),
        }
    }
}
