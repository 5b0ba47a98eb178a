;; Raw memory, as the kernel sees it. These are macros, so ordinary libraries get them inline too.
(library (scm atomic words)
  (export words kibibytes round-up round-down aligned word-minimum word-maximum within?
          peek poke! tag-of pointer? header? do-range)
  (import (scm intrinsics) (scm syntax derived) (scm layout))

  (define-syntax define-inline
    (syntax-rules ()
      [(_ (name parameter ...) body)
       (define-syntax name
         (syntax-rules ()
           [(_ . operands) ((lambda (parameter ...) body) . operands)]))]))

  ;; Each turns a fixnum into a number of bytes.
  (define-inline (words count) (%word-shift-left (%word count) word-shift))
  (define-inline (kibibytes count) (%word-shift-left (%word count) (%word 10)))

  ;; UNIT is a power of two.
  (define-inline (round-down word unit) (%word-and word (%word- (%word 0) unit)))
  (define-inline (round-up word unit) (round-down (%word+ word (%word- unit (%word 1))) unit))
  (define-inline (aligned bytes) (round-up bytes object-alignment))

  (define-inline (word-minimum a b) (if (%word<? a b) a b))
  (define-inline (word-maximum a b) (if (%word<? a b) b a))
  (define-inline (within? word base size) (%word<? (%word- word base) size))

  (define-inline (peek address) (%load-word address (%word 0)))
  (define-inline (poke! address word) (%store-word! address (%word 0) word))

  (define-inline (tag-of word) (%word-and word tag-mask))
  (define-inline (tag-bit tag) (%word-shift-left (%word 1) tag))
  (define-inline (pointer? word)
    (let ([tags (%word-or (tag-bit pair-tag) (tag-bit flonum-tag) (tag-bit vector-tag)
                          (tag-bit procedure-tag) (tag-bit object-tag))])
      (not (%word-zero? (%word-and (%word-shift-right tags (tag-of word)) (%word 1))))))
  (define-inline (header? word) (%word=? (%word-and word (%word #xff)) header-byte))

  (define-syntax do-range
    (syntax-rules ()
      [(_ (word start end step) body ...)
       (let ([limit end])
         (let next ([word start])
           (when (%word<? word limit)
             body ...
             (next (%word+ word step)))))])))
