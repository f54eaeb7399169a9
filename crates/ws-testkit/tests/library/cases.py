"""Writes cases.txt: calls of the standard library, and what Python says that they print.

Each line has assembly, input and output, between bars, with `~` for a line feed.
"""
import codecs
import math
import operator
import random
from pathlib import Path

random.seed(1)
SMALL = [0, 1, -1, 2, -2, 7, -12, 18, 255]
NUMBERS = SMALL + [2**62, -(2**64) - 1, 3**70]
WORDS = ["", "a", "ab", "abc", "b", "Hello, World! é`@[{zZ"]
ARRAYS = [[], [5], [2, 1], [3, 3, -1]] + [[random.randint(-50, 50) * 10 ** random.choice([0, 0, 20]) for _ in range(n)] for n in (7, 24)]
lines: list[str] = []


def case(assembly: str, output: object, stdin: str = "") -> None:
    lines.append(f"{assembly}|{stdin}|{output}")


def numeric(name: str, function, arguments: list[tuple[int, ...]]) -> None:
    calls = (f"push {' '.join(map(str, each))} call std.{name} printi printc ' '" for each in arguments)
    case(" ".join(calls), "".join(f"{int(function(*each))} " for each in arguments))


def radix(number: int, base: int) -> str:
    if number < 0:
        return "-" + radix(-number, base)
    return (radix(number // base, base) if number >= base else "") + "0123456789abcdefghijklmnopqrstuvwxyz"[number % base]


def stored(values: list[int]) -> str:
    return "".join(f"store {100 + index} {value} " for index, value in enumerate(values))


def shown(values: list[int]) -> tuple[str, str]:
    return f" push 100 {len(values)} call std.print_array", " ".join(map(str, values))


singles, pairs = [(a,) for a in NUMBERS], [(a, b) for a in NUMBERS for b in NUMBERS]
numeric("abs", abs, singles)
numeric("sign", lambda a: (a > 0) - (a < 0), singles)
numeric("sqrt", lambda a: math.isqrt(max(a, 0)), singles + [(n,) for n in (3, 4, 65535, 65536, 10**40 - 1, 10**40)])
numeric("factorial", math.factorial, [(n,) for n in (0, 1, 2, 5, 30)])
numeric("is_prime", lambda n: n > 1 and all(n % d for d in range(2, n)), [(n,) for n in [*range(-2, 30), 7919, 7921]])
for name, function in {"min": min, "max": max, "gcd": math.gcd, "lcm": math.lcm, "and": operator.and_, "or": operator.or_, "xor": operator.xor}.items():
    numeric(name, function, pairs)
numeric("pow", lambda a, b: a**b if b >= 0 else 0, [(a, b) for a in SMALL for b in (-1, 0, 1, 2, 3, 21)])
numeric("pow_mod", pow, [(a, b, m) for a in (0, -3, 5, 2**70) for b in (0, 1, 6, 10**20 + 1) for m in (1, 13, 2**64)])
for number in (0, 9, -35, 255, 3**50):
    for base in (2, 10, 16, 36):
        case(f"push {number} {base} call std.print_radix", radix(number, base))
for word in WORDS:
    put = f'push "{word}" 100 call std.store_string'
    case(f'push "{word}" call std.print push "{word}" call std.println', f"{word}{word}~")
    case(f"{put} push 100 call std.print_at push 100 call std.length printi", f"{word}{len(word)}")
    case(f"{put} push 100 call std.load_string call std.print", word)
    case(f"{put} push 100 call std.rot13 push 100 call std.print_at", codecs.encode(word, "rot13"))
    case("push 100 call std.read_line printi push 100 call std.print_at", f"{len(word)}{word}", f"{word}~next~")
    for other in WORDS:
        compare = f'push "{other}" 200 call std.store_string push 100 200 call std.compare printi'
        case(f"{put} {compare}", (word > other) - (word < other))
for text, number in (("0", 0), ("42", 42), ("-17:", -17), ("1" * 30 + "/", int("1" * 30)), ("x", 0)):
    case(f'push "{text}" 100 call std.store_string push 100 call std.parse printi', number)
for values in ARRAYS:
    count = len(values)
    changes = {f"push 100 {count} call std.sort": sorted(values), f"push 100 {count} call std.reverse": values[::-1]}
    changes[f"push 100 {count} -4 call std.fill"] = [-4] * count
    if count:
        changes[f"push 100 101 {count - 1} call std.move"] = values[:1] + values[:-1]
        changes[f"push 101 100 {count - 1} call std.move"] = values[1:] + values[-1:]
    for call, result in changes.items():
        case(stored(values) + call + shown(result)[0], shown(result)[1])
    case(f"{stored(values)}push 100 {count} call std.sum printi", sum(values))
    for wanted in (3, *values[-1:]):
        case(f"{stored(values)}push 100 {count} {wanted} call std.find printi", values.index(wanted) if wanted in values else -1)
    case(f"push 100 {count} call std.read_array{shown(values)[0]}", shown(values)[1], "".join(f"{value}~" for value in values))

Path(__file__).with_name("cases.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
