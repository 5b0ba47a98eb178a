;; Objects whose size is known only at run time. Large ones bypass the nursery and never move.
(library (scm allocate)
  (export make-vector make-string make-bytevector
          allocate-vector allocate-string allocate-bytevector allocate-bignum allocate-record copy-bytes!)
  (import (scm intrinsics) (scm syntax derived) (scm layout)
          (scm atomic words) (scm atomic objects) (scm atomic entries))

  (define-syntax large-size (identifier-syntax (kibibytes 128)))

  (define (too-large who length)
    ((%linked (scm exceptions) implementation-restriction) who "not enough memory for this length" length))

  ;; An object of BYTES, to be initialized at once, with FILL wherever it holds values.
  (define-syntax allocate
    (syntax-rules ()
      [(_ bytes tag fill failure)
       (if (%word<? bytes large-size)
           (%allocate (aligned bytes) tag)
           (let ([address (allocate-large bytes fill)])
             (if address (%word->object (%word+ (%object->word address) tag)) failure)))]))

  ;; Sets the words from the second on, and any padding, of an object of BYTES.
  (define-syntax fill-object!
    (syntax-rules ()
      [(_ object tag bytes fill)
       (begin
         (%store-object! object (%word- word-size tag) fill)
         (do-range (offset object-alignment bytes object-alignment)
           (%store-object! object (%word- offset tag) fill)
           (%store-object! object (%word+ offset (%word- word-size tag)) fill)))]))

  (define (allocate-vector length fill)
    (let* ([bytes (%word+ word-size (%object->word length))]
           [vector (allocate bytes vector-tag fill (too-large 'make-vector length))])
      (%store-object! vector (%word- (%word 0) vector-tag) length)
      (fill-object! vector vector-tag bytes fill)
      vector))

  (define (allocate-record type)
    (let* ([size (%field type record-type-size-field)]
           [bytes (%word+ word-size (words size))]
           [record (allocate bytes object-tag type (too-large #f size))])
      (%store-object! record (%word- (%word 0) object-tag) type)
      (fill-object! record object-tag bytes #f)
      record))

  (define-syntax allocate-sequence
    (syntax-rules ()
      [(_ who header length element-size)
       (let* ([bytes (sequence-size (%word* (%word length) element-size))]
              [sequence (allocate bytes object-tag #f (too-large who length))])
         (%store-word! sequence (%word- (%word 0) object-tag) header)
         (%store-object! sequence (%word- word-size object-tag) length)
         sequence)]))

  (define (allocate-string length) (allocate-sequence 'make-string string-header length char-size))
  (define (allocate-bytevector length) (allocate-sequence 'make-bytevector bytevector-header length (%word 1)))
  (define (allocate-bignum digits) (allocate-sequence #f bignum-header digits word-size))

  (define-syntax check-length
    (syntax-rules ()
      [(_ who length) (unless (and (fixnum? length) (%fx>=? length 0)) (bad-length who length))]))

  (define (bad-length who length)
    (if (and (%bignum? length) (%fxpositive? (%field length bignum-length-field)))
        (too-large who length)
        (assertion-violation who "not a valid length" length)))

  (define make-vector
    (case-lambda
      [(length) (make-vector length 0)]
      [(length fill)
       (check-length 'make-vector length)
       (allocate-vector length fill)]))

  ;; Repeats a word through the BYTES of elements of SEQUENCE, and on into its padding.
  (define-syntax fill-elements!
    (syntax-rules ()
      [(_ sequence bytes word)
       (let ([pattern word])
         (do-range (offset (%word 0) bytes object-alignment)
           (%store-word! sequence (%word+ offset data-offset) pattern)
           (%store-word! sequence (%word+ offset (%word+ data-offset word-size)) pattern)))]))

  (define-syntax one-in-each-character (identifier-syntax (%word #x0000000100000001)))
  (define-syntax one-in-each-byte (identifier-syntax (%word #x0101010101010101)))

  (define make-string
    (case-lambda
      [(length) (make-string length #\nul)]
      [(length fill)
       (check-length 'make-string length)
       (unless (char? fill) (wrong-type 'make-string fill 'character))
       (let ([string (allocate-string length)])
         (fill-elements! string (%word* (%word length) char-size)
                         (%word* (%word (%char->integer fill)) one-in-each-character))
         string)]))

  (define make-bytevector
    (case-lambda
      [(length) (make-bytevector length 0)]
      [(length fill)
       (check-length 'make-bytevector length)
       (unless (and (fixnum? fill) (%fx<=? -128 fill) (%fx<=? fill 255))
         (assertion-violation 'make-bytevector "not a byte or an octet" fill))
       (let ([bytevector (allocate-bytevector length)])
         (fill-elements! bytevector (%word length) (%word* (%word (%fxand fill 255)) one-in-each-byte))
         bytevector)]))

  ;; A flonum load and store move eight bytes unchanged, whatever the size of a word.
  (define-syntax piece (identifier-syntax (%word 8)))
  (define-syntax stride (identifier-syntax (%word 32)))

  (define-syntax move-pieces!
    (syntax-rules ()
      [(_ source target index ...)
       (begin
         (%store-f64! target (%word* (%word index) piece) (%load-f64 source (%word* (%word index) piece)))
         ...)]))

  (define-syntax move-byte!
    (syntax-rules () [(_ source target) (%store-u8! target (%word 0) (%load-u8 source (%word 0)))]))

  ;; Nothing here allocates or calls, so the addresses stay good.
  (define (copy-bytes! from from-offset to to-offset count)
    (let ([source (%word+ (%object->word from) data-offset (%word from-offset))]
          [target (%word+ (%object->word to) data-offset (%word to-offset))]
          [bytes (%word count)])
      (if (within? target source bytes)
          (let down ([source (%word+ source bytes)] [target (%word+ target bytes)] [left bytes])
            (cond
              [(%word>=? left piece)
               (move-pieces! source target -1)
               (down (%word- source piece) (%word- target piece) (%word- left piece))]
              [(not (%word-zero? left))
               (let ([source (%word- source (%word 1))] [target (%word- target (%word 1))])
                 (move-byte! source target)
                 (down source target (%word- left (%word 1))))]))
          (let up ([source source] [target target] [left bytes])
            (cond
              [(%word>=? left stride)
               (move-pieces! source target 0 1 2 3)
               (up (%word+ source stride) (%word+ target stride) (%word- left stride))]
              [(%word>=? left char-size)
               (%store-u32! target (%word 0) (%load-u32 source (%word 0)))
               (up (%word+ source char-size) (%word+ target char-size) (%word- left char-size))]
              [(not (%word-zero? left))
               (move-byte! source target)
               (up (%word+ source (%word 1)) (%word+ target (%word 1)) (%word- left (%word 1)))]))))))
