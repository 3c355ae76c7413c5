// What a new grammar starts as.

/** @type {Record<string, { extension: string, text: string }>} */
export const TEMPLATES = {
  types: {
    extension: ".tdl",
    text: `:include "urform:draw".

; A range is a choice, and each answer to the query is a picture.
fan := *top* &
  [ TURN #turn & 1..6,
    DRAW < rectangle & [ WIDTH 8, HEIGHT 2, FILL "teal" ],
           rectangle & [ WIDTH 8, HEIGHT 2, FILL "orange", ROTATE (15 * #turn) ] > ].

:query main := fan.
`,
  },
  bag: {
    extension: ".bag",
    text: `# Stairs. Capitals are variables, and the bag says which rules may fire.
bag steps = 0

right: S -> d S(1,0)   if steps < 4  do steps += 1
up:    S -> d S(0,1)   if steps < 4  do steps += 1
stop:  S -> w          if steps = 4
`,
  },
  shape: {
    extension: ".tdl",
    text: `:include "urform:shape".

; Wherever the left side can be seen, the right side is added.
inscribe := addition &
  [ LEFT "M0 0 H4 V4 H0 Z",
    RIGHT "M2 0 L4 2 L2 4 L0 2 Z" ].

; Designs of fewer steps come first.
:search size.
:query main := derivation & [ INITIAL "M0 0 H4 V4 H0 Z" ].
`,
  },
};
