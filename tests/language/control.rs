//! Branches, loops, patterns, `spawn` and `join`.

use crate::support::value;
use aie::aie;

#[test]
fn branches_count_as_the_most_demanding_one() {
    for (input, expected) in [(0, 10), (1, 20), (7, 7)] {
        let result = value(|| {
            aie! {
                new x: u64;
                let write = |n| set(x, n);
                match input {
                    0 => write(10),
                    n if n < 5 => spawn write(20),
                    n => {
                        write(n)
                    }
                }
                get(x)
            }
        });
        assert_eq!(result, expected);
    }
}

#[test]
fn a_path_that_returns_is_counted_apart() {
    for early in [true, false] {
        let result = value(|| {
            aie! {
                new x: bool;
                spawn {
                    if early {
                        set(x, true);
                        return;
                    }
                    set(x, false);
                }
                get(x)
            }
        });
        assert_eq!(result, early);
    }
}

#[test]
fn loops_jump_and_give_values() {
    let result = value(|| {
        aie! {
            let mut found = Vec::new();
            'rows: for row in 0..9 {
                for column in 0..9 {
                    new x: u32;
                    spawn set(x, row * column);
                    if column > row {
                        continue 'rows;
                    }
                    if get(x) > 4 {
                        break 'rows;
                    }
                    found.push((row, column));
                }
            }
            let mut left = 10_u32;
            let odd = #[decreases(left)] loop {
                left -= 1;
                if left % 2 == 1 && left < 6 {
                    break left;
                }
            };
            let sign = 'sign: {
                if odd > 0 {
                    break 'sign '+';
                }
                '-'
            };
            let mut stack = vec![1, 2];
            #[decreases(stack.len())]
            while let Some(top) = stack.pop() {
                left += top;
            }
            (found.len(), odd, sign, left)
        }
    });
    assert_eq!(result, (8, 5, '+', 8));
}

#[test]
fn assignment_refills_an_affine_variable() {
    let result = value(|| {
        aie! {
            let mut f = |n: u64| n;
            for step in 1..=3 {
                f = |n| f(n) * 10 + step;
            }
            f(0)
        }
    });
    assert_eq!(result, 123);
}

#[test]
fn a_tuple_assignment_refills_each_variable() {
    let result = value(|| {
        aie! {
            new s: stream u8;
            new t: stream u8;
            set(s, 1);
            set(t, 2);
            let (mut first, mut second, mut sum) = (reader(s), reader(t), 10);
            (first, second) = (second, first);
            (sum, _) = join(sum + 1, ());
            (get(first), get(second), sum)
        }
    });
    assert_eq!(result, (2, 1, 11));
}

#[test]
fn a_guard_runs_for_each_alternative() {
    let result = value(|| {
        aie! {
            new s: stream u8;
            match (1, 2) {
                (n, _) | (_, n)
                    if {
                        set(s, n);
                        n > 2
                    } =>
                    set(s, 0),
                #[allow(unreachable_patterns)]
                _ => (),
            }
            join for n in s {
                n
            }
        }
    });
    assert_eq!(result, [1, 2]);
}

#[test]
fn patterns_take_terms_and_data_apart() {
    struct Point {
        x: u8,
        y: u8,
    }
    let result = value(|| {
        aie! {
            let (add, (a, _)) = (|a: u8, b: u8| a + b, (1, 2));
            let Point { x, y: renamed } = Point { x: 3, y: 4 };
            let [first, .., last] = [5, 6, 7];
            let Some(n @ 1..=9) = Some(8) else { return 0 };
            #[allow(clippy::needless_late_init)]
            let late;
            late = 100;
            let mut total = add(a, x) + renamed + first + last + n + late;
            for (index, &byte) in [1_u8].iter().enumerate() {
                total += byte + index as u8;
            }
            if let Ok(v) | Err(v) = Ok::<u8, u8>(1)
                && v > 0
            {
                total += v;
            }
            total
        }
    });
    assert_eq!(result, 130);
}

#[test]
fn join_gives_values_in_order() {
    let result = value(|| {
        aie! {
            new x: u64;
            let pair = join(get(x) + 1, {
                set(x, 1);
                return "early";
            });
            let !names = !vec!["a", "b", "c"];
            (
                pair,
                join for index in 0..3 {
                    format!("{}{index}", names[index])
                }
            )
        }
    });
    assert_eq!(result, ((2, "early"), ["a0", "b1", "c2"].map(String::from).to_vec()));
}

#[test]
fn a_fresh_region_is_counted_per_run_of_its_new() {
    let result = value(|| {
        aie! {
            let !echo: !(u64 -o{} u64) = !|n| {
                new x: u64;
                spawn set(x, n);
                get(x)
            };
            new limit: persistent !u64;
            pset(limit, !2);
            join for n in 0..3 {
                let !limit = get(limit);
                echo(n).min(limit - 1)
            }
        }
    });
    assert_eq!(result, [0, 1, 1]);
}
