;; Where the collector copies to: the survivor space, and the old generation's last chunk.
;; A space is the address of a free pointer and a limit. The limit stops short of the end,
;; so one word past the last object may always be written.
(library (scm atomic spaces)
  (export survivor-space old-space space-free space-limit set-space-free!
          open-space! open-chunk! mark-nursery! make-room! chunk-end)
  (import (scm intrinsics) (scm syntax derived) (scm layout)
          (scm atomic words) (scm atomic context) (scm atomic blocks) (scm atomic fatal))

  (define-syntax survivor-space (identifier-syntax (context-address context-survivor-space)))
  (define-syntax old-space (identifier-syntax (context-address context-old-space)))

  (define (space-free space) (%load-word space (words 0)))
  (define (space-limit space) (%load-word space (words 1)))
  (define (set-space-free! space free) (%store-word! space (words 0) free))
  (define (set-space-limit! space limit) (%store-word! space (words 1) limit))

  (define (open-space! space start end)
    (set-space-free! space start)
    (set-space-limit! space (%word- end object-alignment)))

  ;; Continues the old space in a new chunk. It has room for several objects of BYTES, so
  ;; that little is wasted at the ends of chunks.
  (define (open-chunk! bytes)
    (let ([chunk (claim-run! (%word* bytes (%word 4)))])
      (when (%word-zero? chunk) (fatal "error: out of memory\n"))
      (cond
        [(%word-zero? last-chunk) (set! first-chunk chunk)]
        [else
         (set-run-end! last-chunk (space-free old-space))
         (set-run-next! last-chunk chunk)])
      (set! last-chunk chunk)
      (open-space! old-space (run-objects chunk) (%word+ chunk (run-size chunk)))))

  (define (chunk-end chunk)
    (if (%word=? chunk last-chunk) (space-free old-space) (run-end chunk)))

  (define (mark-nursery! state)
    (let ([bytes (round-up nursery-used block-size)])
      (set-block-states! (%word- nursery-top bytes) bytes state)))

  ;; The space to try next, now that SPACE has no room for BYTES. The survivor space takes nothing
  ;; more once it has refused an object.
  (define (make-room! space bytes)
    (cond
      [(%word=? space old-space) (open-chunk! bytes)]
      [else
       (set-space-limit! survivor-space (%word 0))
       (mark-nursery! condemned-block)])
    old-space))
