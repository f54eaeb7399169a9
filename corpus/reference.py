#!/usr/bin/env python3
"""Writes each corpus program's inputs and expected outputs, without running any Whitespace.

NAME.in and NAME.out are for benchmarks, and those in small/ for the tests. Run it after
`cargo xtask corpus`, because the quine and the Whitespace interpreter take a .ws file as data.
"""

import collections
import decimal
import functools
import math
import random
import re
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).resolve().parent


class Run(NamedTuple):
    """What a program is given, and what it must print."""

    input: str
    output: str


def lines(*values: object) -> str:
    return "".join(f"{value}\n" for value in values)


def source(name: str) -> str:
    return (HERE / f"{name}.ws").read_bytes().decode()


def hello() -> Run:
    return Run("", "Hello, world!\n")


def quine() -> Run:
    return Run("", source("quine"))


def guess(secret: int) -> Run:
    # The first answer is invalid on purpose.
    answers = "what?\n"
    shown = "Think of a number from 1 to 1000.\nIs it 500? Please answer h, l or y.\n"
    low = 1
    high = 1000
    tries = 0
    while True:
        middle = (low + high) // 2
        tries += 1
        shown += f"Is it {middle}? "
        if middle == secret:
            return Run(answers + "yes\n", shown + f"Got it in {tries}.\n")
        if secret > middle:
            answers += "higher\n"
            low = middle + 1
        else:
            answers += "l\n"
            high = middle - 1


def collatz(limit: int) -> Run:
    lengths = {1: 1}

    def length(n: int) -> int:
        if n not in lengths:
            successor = 3 * n + 1 if n % 2 else n // 2
            lengths[n] = 1 + length(successor)
        return lengths[n]

    best = max(range(1, limit), key=length)
    return Run(lines(limit), f"{best} {length(best)}\n")


def whitespace(limit: int) -> Run:
    guest = collatz(limit)
    return Run(source("collatz") + "$" + guest.input, guest.output)


def ackermann(n: int) -> Run:
    """A(3, n) has a closed form."""
    return Run(lines(3, n), lines(2 ** (n + 3) - 3))


def primes_between(low: int, high: int) -> list[int]:
    """The primes from `low`, which is at least 2, to below `high`, by a segmented sieve."""
    is_composite = bytearray(high - low)
    root = math.isqrt(high - 1)
    if root > 1:
        for prime in primes_between(2, root + 1):
            first_multiple = (low + prime - 1) // prime * prime
            start = max(prime * prime, first_multiple) - low
            is_composite[start::prime] = b"\1" * len(is_composite[start::prime])
    return [low + index for index, mark in enumerate(is_composite) if not mark]


def sieve(limit: int) -> Run:
    primes = primes_between(2, limit)
    return Run(lines(limit), lines(len(primes), sum(primes)))


def pollard_rho(small_prime: int, large_prime: int) -> Run:
    """The method meets the factor that is far smaller first."""
    return Run(lines(small_prime * large_prime), lines(small_prime, large_prime))


def miller_rabin(start: int, count: int) -> Run:
    """The program tests `count` odd numbers."""
    return Run(lines(start, count), lines(*primes_between(start, start + 2 * count)))


def queens(n: int) -> Run:
    solutions = {6: 4, 12: 14200}  # OEIS A000170
    return Run(lines(n), lines(solutions[n]))


def quicksort(count: int, seed: int) -> Run:
    numbers = []
    state = seed
    for _ in range(count):
        state = state * 48271 % 2147483647
        numbers.append(state)

    checksum = 0
    for number in sorted(numbers):
        checksum = (checksum * 31 + number) % 1000000007
    return Run(lines(count, seed), lines(min(numbers), max(numbers), checksum))


def mandelbrot(width: int, height: int, limit: int) -> Run:
    """In fixed-point numbers, as the program computes."""
    fraction_bits = 24

    def shade(cx: int, cy: int) -> str:
        x = 0
        y = 0
        for count in range(limit):
            x_squared = (x * x) >> fraction_bits
            y_squared = (y * y) >> fraction_bits
            if x_squared + y_squared > 4 << fraction_bits:
                return chr(ord("a") + count % 26)
            y = ((2 * x * y) >> fraction_bits) + cy
            x = x_squared - y_squared + cx
        return " "

    # From -2.125 to 0.875, and from -1.25 to 1.25.
    xs = [column * 0x3000000 // width - 0x2200000 for column in range(width)]
    ys = [row * 0x2800000 // height - 0x1400000 for row in range(height)]
    rows = ["".join(shade(x, y) for x in xs) for y in ys]
    return Run(lines(width, height, limit), lines(*rows))


Cells = set[tuple[int, int]]


def life(width: int, height: int, generations: int) -> Run:
    """Conway's game on a torus."""
    directions = [(dx, dy) for dx in (-1, 0, 1) for dy in (-1, 0, 1) if dx or dy]

    def draw(cells: Cells) -> str:
        rows = []
        for y in range(height):
            rows.append("".join("#" if (x, y) in cells else "." for x in range(width)))
        return lines(*rows)

    def step(cells: Cells) -> Cells:
        neighbours: collections.Counter[tuple[int, int]] = collections.Counter()
        for x, y in cells:
            for dx, dy in directions:
                neighbours[(x + dx) % width, (y + dy) % height] += 1
        return {
            cell
            for cell, count in neighbours.items()
            if count == 3 or (count == 2 and cell in cells)
        }

    chance = random.Random(1)
    first = {(x, y) for y in range(height) for x in range(width) if chance.random() < 0.35}
    last = first
    for _ in range(generations):
        last = step(last)
    return Run(lines(width, height, generations) + draw(first), draw(last))


def crc32(count: int, seed: int) -> Run:
    data = bytearray()
    state = seed
    for _ in range(count):
        state = (state * 1103515245 + 12345) % 2**31
        data.append((state >> 16) % 256)
    return Run(lines(count, seed), f"{zlib.crc32(data):08x}\n")


def e_digits(count: int) -> Run:
    def series(first: int, last: int) -> tuple[int, int]:
        """The fraction 1/first + 1/(first (first+1)) + …, up to below last, by binary splitting."""
        if last - first == 1:
            return 1, first
        middle = (first + last) // 2
        left_numerator, left_denominator = series(first, middle)
        right_numerator, right_denominator = series(middle, last)
        return (
            left_numerator * right_denominator + right_numerator,
            left_denominator * right_denominator,
        )

    numerator, denominator = series(1, count // 2 + 50)
    context = decimal.Context(prec=count + 20)
    e = context.add(1, context.divide(numerator, denominator))
    return Run(lines(count), lines(str(e)[: len("2.") + count]))


def word_count(count: int) -> Run:
    """A text of made-up words whose frequencies follow Zipf's law."""
    words_per_sentence = 11
    chance = random.Random(2)
    syllables = [consonant + vowel for consonant in "bdklmnprstv" for vowel in "aeiou"]
    vocabulary = []
    for _ in range(count // 100 + 20):
        vocabulary.append("".join(chance.choices(syllables, k=chance.randint(1, 4))))
    weights = [1 / (rank + 1) for rank in range(len(vocabulary))]
    words = chance.choices(vocabulary, weights, k=count)

    sentences = []
    for start in range(0, count, words_per_sentence):
        sentence = " ".join(words[start : start + words_per_sentence])
        sentences.append(sentence.capitalize() + chance.choice(".?!"))
    text = lines(*sentences)

    counts = collections.Counter(re.findall("[a-z]+", text.lower()))
    return Run(text + "\0", lines(*(f"{word} {total}" for word, total in counts.items())))


def edit_distance(length: int) -> Run:
    chance = random.Random(3)
    first = "".join(chance.choices("acgt", k=length))
    second = "".join(chance.choices("acgt", k=length))
    row = list(range(length + 1))
    for row_number, second_letter in enumerate(second, 1):
        above = row
        row = [row_number]
        for column, first_letter in enumerate(first):
            replace = above[column] + (first_letter != second_letter)
            row.append(min(replace, above[column + 1] + 1, row[column] + 1))
    return Run(lines(first, second), lines(row[-1]))


def brainfuck(text: str) -> Run:
    """The guest prints the cube of each character, modulo 256, as 8 bits from the lowest up.

    It stops at a line feed. Cell 0 holds the character, 1 to 3 copies of it, and 6 the cube.
    Cells 7 to 9 serve for halving, and 11 to 13 for restoring the copies.
    """

    def at_offset(offset: int, code: str) -> str:
        return ">" * offset + code + "<" * offset

    def repeat(cell: int, body: str) -> str:
        """Runs `body` as many times as `cell` says, and leaves the cell as it was.

        Both `body` and the result start and end at cell 0.
        """
        spare = 10
        go = ">" * cell
        back = "<" * cell
        loop = "[-" + at_offset(spare, "+") + back + body + go + "]"
        restore = at_offset(spare, "[-" + "<" * spare + "+" + ">" * spare + "]")
        return go + loop + restore + back

    read = "," + "-" * 10  # Leaves 0 for a line feed.
    copy = "[->+>+>+<<<]"
    multiply = repeat(1, repeat(2, repeat(3, at_offset(6, "+"))))
    clear_copies = ">[-]>[-]>[-]>>>"
    halve = "[->>+<[->->+<<]>[-<+>]<<]>>>[-<<<+>>>]<<"
    print_bit = halve + "+" * ord("0") + ".[-]<"
    print_line_feed = "[-]" + "+" * 10 + ".[-]<<<<<<"
    body = "+" * 10 + copy + multiply + clear_copies + print_bit * 8 + print_line_feed
    program = f"{read}[{body}{read}]"

    cubes = [f"{ord(letter) ** 3 % 256:08b}"[::-1] for letter in text]
    return Run(f"{program}!{text}\n", lines(*cubes))


def count_primes(limit: int) -> Run:
    return Run(lines(limit), lines(len(primes_between(2, limit))))


def flood_fill(size: int, seed: int) -> Run:
    inside = range(1, size - 1)
    unreached: Cells = set()
    state = seed
    for y in range(size):
        for x in range(size):
            state = state * 48271 % 2147483647
            if x in inside and y in inside and state % 4:
                unreached.add((x, y))

    front = {(size // 2, size // 2)}
    distance = 0
    reached = 0
    total = 0
    while front:
        unreached -= front
        reached += len(front)
        total += distance * len(front)
        distance += 1
        around = {
            cell for x, y in front for cell in ((x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1))
        }
        front = around & unreached
    return Run(lines(size, seed), lines(reached, total))


def fibonacci_sum(count: int) -> Run:
    current = 0
    following = 1
    for _ in range(count):
        current, following = following, current + following
    return Run(lines(count), lines(current))


def huge_power(squarings: int) -> Run:
    return Run(lines(squarings), lines(3 ** (2**squarings)))


def lucas_lehmer(exponent: int) -> Run:
    mersenne = 2**exponent - 1
    residue = 4
    for _ in range(exponent - 2):
        residue = (residue * residue - 2) % mersenne
    return Run(lines(exponent), lines(residue % 10**9))


def modular_power(count: int, modulus: int) -> Run:
    total = sum(pow(base, modulus - 1, modulus) for base in range(2, count + 2))
    return Run(lines(count, modulus), lines(total))


def packed_text(reversals: int, text: str) -> Run:
    """Unpacking the text reverses it once more."""
    return Run(lines(reversals, text), lines(text if reversals % 2 else text[::-1]))


def random_64(count: int) -> Run:
    state = 1
    total = 0
    for _ in range(count):
        state = (state * 6364136223846793005 + 1442695040888963407) % 2**64
        total += state >> 56
    return Run(lines(count), lines(total))


def state_machine(rounds: int) -> Run:
    wrap = 1 << 24
    memory = [0] * 1024
    a = 1
    b = 2
    c = 3
    state = 0
    for _ in range(rounds):
        a = (5 * a + state + b) % wrap
        address = a // 64 % len(memory)
        memory[address] = (memory[address] + c + (state & ~63)) % wrap
        if a < c:
            c = (memory[b % len(memory)] + (state & 7)) % wrap
        else:
            b = (3 * b + (state & 56)) % wrap
        state = a // 256 % 512
    return Run(lines(rounds), lines(f"{a} {b} {c}"))


def register_machine(n: int) -> Run:
    @functools.cache
    def tak(x: int, y: int, z: int) -> int:
        if y >= x:
            return z
        return tak(tak(x - 1, y, z), tak(y - 1, z, x), tak(z - 1, x, y))

    return Run(lines(n), lines(tak(3 * n, 2 * n, n), tak(2 * n, n, 0)))


def many_stages(rounds: int) -> Run:
    x = 1
    total = 0
    tallies = 0
    for left in reversed(range(rounds)):
        stage = (x + left) % 96
        for factor in (31, 37, 41, 43, 47, 53):
            x = (x * factor + stage) % 1_000_003
            if x % 3 == 0:
                tallies += stage
            else:
                total = (total + x) % 65_536
    return Run(lines(rounds), lines(x, total + tallies))


class Program(NamedTuple):
    name: str
    model: Callable[..., Run]
    benchmark_arguments: tuple[int | str, ...]
    test_arguments: tuple[int | str, ...]


PROGRAMS = [
    Program("hello", hello, (), ()),
    Program("quine", quine, (), ()),
    Program("guess", guess, (737,), (2,)),
    Program("collatz", collatz, (200_000,), (300,)),
    Program("whitespace", whitespace, (6_000,), (30,)),
    Program("ackermann", ackermann, (10,), (4,)),
    Program("sieve", sieve, (6_000_000,), (5_000,)),
    Program("miller-rabin", miller_rabin, (10**14 + 1, 70_000), (10**12 + 1, 60)),
    Program("register-machine", register_machine, (8,), (3,)),
    Program("many-stages", many_stages, (1_000_000,), (150,)),
    Program("queens", queens, (12,), (6,)),
    Program("quicksort", quicksort, (600_000, 7), (500, 7)),
    Program("mandelbrot", mandelbrot, (120, 48, 4_000), (30, 12, 50)),
    Program("life", life, (64, 48, 300), (12, 9, 10)),
    Program("crc32", crc32, (1_500_000, 1), (1_000, 1)),
    Program("e-digits", e_digits, (100_000,), (300,)),
    Program("word-count", word_count, (280_000,), (400,)),
    Program("edit-distance", edit_distance, (1_300,), (40,)),
    Program("far-array", count_primes, (3_000_000,), (9_000,)),
    Program("negative-array", count_primes, (3_000_000,), (9_000,)),
    Program("flood-fill", flood_fill, (1_200, 7), (50, 7)),
    Program("fibonacci-sum", fibonacci_sum, (200_000,), (2_000,)),
    Program("huge-power", huge_power, (19,), (12,)),
    Program("lucas-lehmer", lucas_lehmer, (9_697,), (523,)),
    Program("modular-power", modular_power, (150, 7**250 + 2), (5, 7**60 + 2)),
    Program(
        "packed-text",
        packed_text,
        (40_001, "pack my box with five dozen liquor jugs, and then some more"),
        (3, "stressed desserts"),
    ),
    Program("pollard-rho", pollard_rho, (10**12 + 39, 10**60 + 7), (1_000_003, 10**40 + 121)),
    Program("state-machine", state_machine, (1_500_000,), (400,)),
    Program("random-64", random_64, (4_000_000,), (3_000,)),
    Program("brainfuck", brainfuck, (";!",), ("\x03\x0b",)),
]


def write(folder: Path, name: str, run: Run) -> None:
    (folder / f"{name}.in").write_bytes(run.input.encode())
    (folder / f"{name}.out").write_bytes(run.output.encode())


def main() -> None:
    # Some of the outputs are numbers with more digits than Python prints by default.
    sys.set_int_max_str_digits(0)
    for program in PROGRAMS:
        write(HERE, program.name, program.model(*program.benchmark_arguments))
        write(HERE / "small", program.name, program.model(*program.test_arguments))


if __name__ == "__main__":
    main()
