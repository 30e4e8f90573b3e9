//! Programs that `macro_rules!` writes.

use crate::support::value;
use aie::aie;

#[test]
fn a_wrapper_keeps_its_sum_grouped_and_its_names_apart() {
    macro_rules! triple {
        ($name:ident: $ty:ty = $sum:expr) => {
            aie! {
                new $name: $ty;
                new x: $ty;
                set($name, $sum * 3);
                set(x, 100);
                let total: $ty = get($name);
                (total, get(x), format!("{}", $sum * 2), <$ty>::MAX > 0)
            }
        };
    }
    let total = 1;
    // Were the two `x`s one for the checker, it would see two writes. That pins how it reads hygiene.
    assert_eq!(value(|| triple!(x: u32 = total + 1)), (6, 100, "4".to_owned(), true));
}

#[test]
fn regions_of_one_spelling_stay_apart() {
    macro_rules! both {
        ($region:ident) => {
            aie! {
                region $region: u8;
                region r: char;
                new x in $region;
                new y in r;
                set(x, 1);
                set(y, 'a');
                (get(x), get(y))
            }
        };
    }
    assert_eq!(value(|| both!(r)), (1, 'a'));
}

#[test]
fn a_wrapper_may_pass_terms_patterns_and_statements() {
    macro_rules! with {
        ($address:ident, $pattern:pat, $value:expr, $body:block, $($statements:tt)*) => {
            aie! {
                new $address: (u8, u8);
                $($statements)*
                let $pattern = $value;
                $body
            }
        };
    }
    assert_eq!(value(|| with!(x, (a, b), get(x), { a + b }, spawn set(x, (1, 2));)), 3);
}

#[test]
fn a_shadowed_end_is_still_released() {
    let result = value(|| {
        aie! {
            new s: stream u8;
            let w = writer(s);
            let w = {
                set(w, 1);
                2
            };
            let mut total = w;
            for n in s {
                total += n;
            }
            total
        }
    });
    assert_eq!(result, 3);
}
