//! Native routines for the common cases of unification. Each returns on success, and otherwise
//! jumps to `fail`.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::assembler::{ATOM, Assembler, FREE, INT, RATIO, REF, STRING, WATCHED, at, emit};
use super::context::Service;
use crate::engine::heap::Watch;
use crate::engine::program::TypeCode;
use crate::engine::unify::{MEETS, Meet};

/// Larger nodes are merged by the interpreter, which visits only the slots that are in use.
pub(super) const MAX_MERGED: i32 = 24;

impl Assembler<'_> {
    pub fn unification(&mut self) {
        self.meet();
        self.narrow();
        self.bind();
        self.unify();
        self.merge();
    }

    /// From the types in `ARG` and `TEMP` to a free node of their meet in `ARG`. They must differ.
    fn meet(&mut self) {
        emit!(self
            ; ->meet:
            ; shl TEMP, 32
            ; or ARG, TEMP
            ; look:
            ; mov TEMP, ARG
            ; shr TEMP, 32
            ; imul TEMP_D, TEMP_D, Meet::SPREAD as i32
            ; add TEMP_D, ARG_D
            ; and TEMP_D, MEETS as i32 - 1
            ; imul TEMP_D, TEMP_D, size_of::<Meet>() as i32
            ; add TEMP, [CONTEXT + at!(meets)]
            ; cmp ARG, [TEMP + at!(Meet, types)]
            ; jne >missing
            ; mov ARG, [TEMP + at!(Meet, met)]
            ; cmp ARG_TAG, REF
            ; je ->fail
            ; ret
            ; missing:
        );
        self.serve(Service::Meet);
        emit!(self; jmp <look);
    }

    /// Narrows the spot to the type in `ARG`. The spots' registers stay.
    fn narrow(&mut self) {
        let known = &self.program.model.types.known;
        emit!(self
            ; ->narrow:
            ; mov TEMP, CELL
            ; shr TEMP, 32
            ; cmp TAG, WATCHED
            ; je >watched
            ; cmp TAG, REF
            ; ja >constant
            ; cmp ARG_D, TEMP_D
            ; je >done
            ; call ->meet
            ; cmp TAG, FREE
            ; je >typed
            ; mov ARG_TAG, TAG
            ; typed:
            ; cmp ARG, CELL
            ; je >done
        );
        self.trail();
        emit!(self
            ; mov [HEAP + ADDR * 8], ARG
            ; done:
            ; ret

            ; watched:
            ; cmp ARG_D, [HEAP + TEMP * 8 + Watch::TYPE * 8 + 4]
            ; je <done
            ; rare:
            ; mov TEMP_D, Service::Narrow as i32
            ; jmp ->serve

            ; constant:
            ; cmp TAG, ATOM
            ; je >admits
            ; mov TEMP_D, known.string.0 as i32
            ; cmp TAG, STRING
            ; je >admits
            ; lea TEMP, [BYTE CELL - INT]
            ; test TEMP_TAG, 15
            ; jnz <rare
            ; mov TEMP_D, known.integer.0 as i32
            ; admits:
            ; cmp ARG_D, TEMP_D
            ; je <done
            ; push TEMP
            ; call ->meet
            ; pop TEMP
            ; shr ARG, 32
            ; cmp ARG_D, TEMP_D
            ; jne ->fail
            ; ret
        );
    }

    /// Unifies the spot with the constant in `OTHER`.
    fn bind(&mut self) {
        emit!(self
            ; ->swap_and_bind:
            ; xchg CELL, OTHER
            ; mov ADDR, OTHER_ADDR
            ; ->bind:
            ; cmp TAG, FREE
            ; jne >known
            ; mov ARG, CELL
            ; shr ARG, 32
            ; jz >admitted
            ; xchg CELL, OTHER
            ; call ->narrow
            ; xchg CELL, OTHER
            ; admitted:
        );
        self.store();
        emit!(self
            ; done:
            ; ret

            ; known:
            ; cmp CELL, OTHER
            ; je <done
            ; cmp TAG, WATCHED
            ; je >watched
            // Only some kinds of constant can be equal in different cells.
            ; mov ARG, CELL
            ; and ARG_TAG, 15
            ; cmp ARG_TAG, RATIO
            ; jbe ->fail
            ; cmp ARG_TAG, STRING
            ; je ->fail
            ; ->unify_rarely:
            ; mov TEMP_D, Service::Unify as i32
            ; jmp ->serve

            ; watched:
            ; lea ARG, [BYTE OTHER - INT]
            ; test ARG_TAG, 15
            ; jnz ->unify_rarely
            ; mov TEMP, CELL
            ; shr TEMP, 32
            ; lea TEMP, [HEAP + TEMP * 8]
        );
        let known = &self.program.model.types.known;
        emit!(self
            ; mov ARG_D, [TEMP + Watch::TYPE * 8 + 4]
            ; cmp ARG_D, known.integer.0 as i32
            ; je >is_number
            ; cmp ARG_D, known.number.0 as i32
            ; jne ->unify_rarely
            ; is_number:
        );
        for bound in [Watch::LOW, Watch::HIGH] {
            emit!(self
                ; mov ARG, [TEMP + bound * 8]
                ; test ARG, ARG
                ; jz >within
                ; and ARG_TAG, 15
                ; cmp ARG_TAG, INT
                ; jne ->unify_rarely
                ; cmp OTHER, [TEMP + bound * 8]
            );
            if bound == Watch::LOW {
                emit!(self; jl ->fail);
            } else {
                emit!(self; jg ->fail);
            }
            emit!(self; within:);
        }
        // `TEMP` points at the record of the watched spot, which takes the integer in `OTHER`.
        emit!(self; ->bind_watched:);
        self.store();
        emit!(self; mov ARG_D, [TEMP + Watch::GOALS * 8 + 4]);
        self.wake();
        emit!(self; ret);
    }

    /// Unifies the two spots. `unify_slots` leaves two nodes with slots to the interpreter, whose
    /// stack can grow.
    fn unify(&mut self) {
        for merges in [true, false] {
            if merges {
                emit!(self; ->unify:);
            } else {
                emit!(self; ->unify_slots:);
            }
            emit!(self
                ; cmp OTHER_TAG, REF
                ; ja ->bind
                ; cmp TAG, REF
                ; ja ->swap_and_bind
                ; cmp ADDR, OTHER_ADDR
                ; je >done
                // The newer gives way, unless it says more.
                ; ja >ordered
                ; xchg CELL, OTHER
                ; xchg ADDR, OTHER_ADDR
                ; ordered:
                ; cmp TAG, FREE
                ; je >free
                ; cmp OTHER_TAG, FREE
                ; je >swap
            );
            if merges {
                emit!(self; cmp TAG, WATCHED; je ->unify_rarely; cmp OTHER_TAG, WATCHED; jne ->merge);
            }
            emit!(self
                ; jmp ->unify_rarely
                ; swap:
                ; xchg CELL, OTHER
                ; xchg ADDR, OTHER_ADDR
                ; free:
                ; mov ARG, CELL
                ; shr ARG, 32
                ; jz >narrowed
                ; cmp OTHER_TAG, WATCHED
                ; je >narrow
                ; cmp ARG_D, [HEAP + OTHER_ADDR * 8 + 4]
                ; je >narrowed
                ; narrow:
                ; xchg CELL, OTHER
                ; xchg ADDR, OTHER_ADDR
                ; call ->narrow
                ; xchg CELL, OTHER
                ; xchg ADDR, OTHER_ADDR
                ; narrowed:
            );
            self.link();
            emit!(self; done:; ret);
        }
    }

    /// Merges the node with slots at `ADDR` into the older one at `OTHER_ADDR`.
    fn merge(&mut self) {
        emit!(self
            ; ->merge:
            ; mov ARG, CELL
            ; shr ARG, 32
            ; mov TEMP, OTHER
            ; shr TEMP, 32
            ; cmp ARG_D, TEMP_D
            ; je >met
            ; call ->meet
            ; shr ARG, 32
            ; met:
        );
        // Both have room for the slots of the meet. One that is not in use is unset in both.
        self.type_code();
        emit!(self
            ; mov TEMP_D, [TEMP + at!(TypeCode, size)]
            ; cmp TEMP_D, MAX_MERGED
            ; ja ->unify_rarely
            ; add TEMP_D, OTHER_ADDR_D
            ; mov [CONTEXT + at!(merge_end)], TEMP_D
            ; mov [CONTEXT + at!(merging)], OTHER_ADDR_D
            ; mov TEMP_D, ADDR_D
            ; sub TEMP_D, OTHER_ADDR_D
            ; mov [CONTEXT + at!(merge_distance)], TEMP_D
            // The header is resolved if either was.
            ; shl ARG, 32
            ; or ARG_TAG, TAG
            ; or ARG_TAG, OTHER_TAG
            ; mov TEMP, OTHER
        );
        self.link();
        emit!(self; cmp ARG, TEMP; je >next; mov CELL, TEMP; mov ADDR, OTHER_ADDR; mov OTHER, ARG);
        self.store();
        emit!(self
            ; next:
            ; mov OTHER_ADDR_D, [CONTEXT + at!(merging)]
            ; inc OTHER_ADDR_D
            ; cmp OTHER_ADDR_D, [CONTEXT + at!(merge_end)]
            ; jae >done
            ; mov [CONTEXT + at!(merging)], OTHER_ADDR_D
            ; mov ADDR_D, OTHER_ADDR_D
            ; add ADDR_D, [CONTEXT + at!(merge_distance)]
            ; mov OTHER, [HEAP + OTHER_ADDR * 8]
        );
        self.follow_other();
        self.load();
        emit!(self; call ->unify_slots; jmp <next; done:; ret);
    }
}
