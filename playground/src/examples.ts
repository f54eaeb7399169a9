// The examples: small ones for beginners from `../examples`, and the programs of the corpus with their
// small inputs.

import { toolchain } from "./engine/client";
import { DEFAULT_SETTINGS } from "./model/settings";
import { digest, newProject, type Project } from "./model/project";
import { newFile, newWork, type WorkFile } from "./model/work";

export interface Example {
  /** As it stands in the address. */
  id: string;
  title: string;
  description: string;
  /** The main file's key in `TEXTS`. */
  path: string;
  input: string;
}

const TEXTS = import.meta.glob<string>(
  ["../examples/*", "../../corpus/**/*.wsa", "../../corpus/small/*.in"],
  {
    query: "?raw",
    import: "default",
    eager: true,
  },
);
const CORPUS = "../../corpus/";

function own(
  fileName: string,
  title: string,
  description: string,
  input = "",
): Example {
  return {
    id: fileName,
    title,
    description,
    path: `../examples/${fileName}`,
    input,
  };
}

function corpus(name: string, title: string, description: string): Example {
  const input = TEXTS[`${CORPUS}small/${name}.in`] ?? "";
  return { id: name, title, description, path: `${CORPUS}${name}.wsa`, input };
}

export const FIRST_EXAMPLE = own(
  "hello.wsa",
  "Hello, world",
  "Prints a text with a loop.",
);

export const EXAMPLE_GROUPS: { title: string; examples: Example[] }[] = [
  {
    title: "First steps",
    examples: [
      own(
        "one.ws",
        "The number 1, in blanks",
        "Three instructions of real Whitespace: push, print and end.",
      ),
      own("add.wsa", "Two plus three", "How the stack does arithmetic."),
      FIRST_EXAMPLE,
      own(
        "count.wsa",
        "Count to ten",
        "A loop, made of a label and two jumps.",
      ),
      own(
        "countdown.ws",
        "Countdown, in blanks",
        "A loop in real Whitespace, with comments between the blanks.",
      ),
      own(
        "square.wsa",
        "Square a number",
        "Asks for input, and keeps it in the heap.",
      ),
      own(
        "factorial.wsa",
        "Factorial",
        "A subroutine that calls itself, and numbers of any size.",
        "30\n",
      ),
    ],
  },
  {
    title: "Games and pictures",
    examples: [
      {
        ...corpus(
          "guess",
          "Guess the number",
          "Think of a number, and answer its questions.",
        ),
        input: "",
      },
      corpus(
        "mandelbrot",
        "Mandelbrot set",
        "Draws it in characters, with fixed-point arithmetic.",
      ),
      corpus(
        "life",
        "Game of Life",
        "Runs Conway's rules on the grid in the input.",
      ),
      corpus(
        "queens",
        "Queens",
        "Counts the ways to place N queens, by backtracking.",
      ),
    ],
  },
  {
    title: "Programs about programs",
    examples: [
      corpus("quine", "Quine", "Prints its own Whitespace source."),
      corpus(
        "brainfuck",
        "Brainfuck interpreter",
        "Runs the Brainfuck program in the input.",
      ),
      corpus(
        "whitespace",
        "Whitespace interpreter",
        "Whitespace, interpreted by Whitespace.",
      ),
      corpus(
        "state-machine",
        "State machine",
        "In the style of a C compiler's output.",
      ),
    ],
  },
  {
    title: "Algorithms",
    examples: [
      corpus(
        "sieve",
        "Sieve of Eratosthenes",
        "Counts and sums the primes below N.",
      ),
      corpus(
        "collatz",
        "Collatz chains",
        "Finds the longest one that starts below N.",
      ),
      corpus(
        "ackermann",
        "Ackermann's function",
        "Recursion as deep as its result.",
      ),
      corpus(
        "quicksort",
        "Quicksort",
        "Sorts pseudo-random numbers in the heap.",
      ),
      corpus(
        "edit-distance",
        "Edit distance",
        "How far one line of text is from another.",
      ),
      corpus(
        "word-count",
        "Word count",
        "Lists each word of a text with its count.",
      ),
      corpus(
        "crc32",
        "CRC-32",
        "A checksum, in a language with no bit operations.",
      ),
      corpus(
        "far-array",
        "A far array",
        "A sieve in the heap cells from a trillion up.",
      ),
      corpus(
        "negative-array",
        "A negative array",
        "A sieve in the heap cells below zero.",
      ),
      corpus(
        "flood-fill",
        "Flood fill",
        "Floods a maze whose rows lie a billion cells apart.",
      ),
    ],
  },
  {
    title: "Big numbers",
    examples: [
      corpus(
        "e-digits",
        "Digits of e",
        "Sums its series as one exact fraction.",
      ),
      corpus("fibonacci-sum", "Fibonacci numbers", "The Nth one, by addition."),
      corpus(
        "huge-power",
        "A huge power",
        "Squares 3 again and again, and prints the result.",
      ),
      corpus(
        "miller-rabin",
        "Miller–Rabin test",
        "Finds the primes among large odd numbers.",
      ),
      corpus(
        "lucas-lehmer",
        "Lucas–Lehmer test",
        "Tests a Mersenne number for primality.",
      ),
      corpus(
        "modular-power",
        "Modular powers",
        "Sums them, by repeated squaring.",
      ),
      corpus(
        "pollard-rho",
        "Pollard's rho",
        "Splits a long number into two factors.",
      ),
      corpus("packed-text", "Packed text", "Keeps a whole line in one number."),
      corpus(
        "random-64",
        "Random numbers",
        "Steps a 64-bit linear congruential generator.",
      ),
    ],
  },
];

export function findExample(id: string): Example | undefined {
  return EXAMPLE_GROUPS.flatMap((group) => group.examples).find(
    (example) => example.id === id,
  );
}

function fileAt(path: string, name: string): WorkFile {
  const text = TEXTS[path];
  if (text === undefined) throw new Error(`The example ${path} is missing.`);
  return newFile(name, text, name.endsWith(".ws") ? "blanks" : "assembly");
}

/** The files of the corpus's library that the assembler asks for. */
async function includedFiles(main: WorkFile): Promise<WorkFile[]> {
  const paths = Object.keys(TEXTS);
  const library = paths
    .filter((path) => path.startsWith(`${CORPUS}lib/`))
    .map((path) => fileAt(path, path.slice(CORPUS.length)));
  const names = await toolchain().call("includedBy", {
    files: [main, ...library],
    main: main.name,
    settings: DEFAULT_SETTINGS,
  });
  return library.filter((file) => names.includes(file.name));
}

export async function exampleProject({
  id,
  title,
  path,
  input,
}: Example): Promise<Project> {
  const main = fileAt(path, path.slice(path.lastIndexOf("/") + 1));
  const others = path.startsWith(CORPUS) ? await includedFiles(main) : [];
  return newProject(title, newWork(main, others, input), digest(id));
}
