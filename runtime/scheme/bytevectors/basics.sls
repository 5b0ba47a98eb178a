;; Whole bytevectors: comparing, filling, copying, and lists of octets.
(library (scm bytevectors basics)
  (export bytevector=? bytevector-fill! bytevector-copy! bytevector-copy
          bytevector->u8-list u8-list->bytevector native-endianness
          ;; For the rest of the runtime.
          octet? check-bytevector check-string check-span big-endian?)
  (import (scm intrinsics) (scm syntax derived) (scm checks) (scm layout) (scm allocate) (scm lists)
          (only (scm equality) same-bytes?))

  (define (native-endianness) 'little)

  (define (big-endian? who endianness)
    (case endianness
      [(big) #t]
      [(little) #f]
      [else (assertion-violation who "the endianness is neither big nor little" endianness)]))

  (define (octet? object)
    (and (fixnum? object) (%fxzero? (%fxand object (%fxnot #xff)))))

  (define (check-bytevector who object)
    (check-type who object bytevector? bytevector))

  (define (check-string who object)
    (check-type who object string? string))

  ;; Checks that COUNT elements from START lie within a sequence of SIZE elements.
  (define (check-span who size start count)
    (unless (and (fixnum? start) (%fx<=? 0 start size))
      (assertion-violation who "the start is not an exact integer from 0 to the length" start size))
    (unless (and (fixnum? count) (%fx<=? 0 count (%fx- size start)))
      (assertion-violation who "the count is not an exact integer from 0 to what remains" count (%fx- size start))))

  (define-syntax offset
    (syntax-rules ()
      [(_ index) (%word+ (%word index) data-offset)]))

  (define (bytevector=? a b)
    (check-bytevector 'bytevector=? a)
    (check-bytevector 'bytevector=? b)
    (same-bytes? a b))

  (define (bytevector-fill! bytes fill)
    (check-bytevector 'bytevector-fill! bytes)
    (unless (and (fixnum? fill) (%fx<=? -128 fill 255))
      (assertion-violation 'bytevector-fill! "the fill is not an exact integer from -128 to 255" fill))
    (let ([size (%bytevector-length bytes)]
          [pattern (%word* (%word (%fxand fill #xff)) (%word #x0101010101010101))])
      (let loop ([index 0])
        (cond
          [(%fx<=? word-bytes (%fx- size index))
           (%store-word! bytes (offset index) pattern)
           (loop (%fx+ index word-bytes))]
          [(%fx<? index size)
           (%store-u8! bytes (offset index) pattern)
           (loop (%fx+ index 1))]))))

  (define (bytevector-copy! source source-start target target-start count)
    (check-bytevector 'bytevector-copy! source)
    (check-bytevector 'bytevector-copy! target)
    (check-span 'bytevector-copy! (%bytevector-length source) source-start count)
    (check-span 'bytevector-copy! (%bytevector-length target) target-start count)
    (copy-bytes! source source-start target target-start count)
    (%unspecified))

  (define (bytevector-copy bytes)
    (check-bytevector 'bytevector-copy bytes)
    (let ([copy (allocate-bytevector (%bytevector-length bytes))])
      (copy-bytes! bytes 0 copy 0 (%bytevector-length bytes))
      copy))

  (define (bytevector->u8-list bytes)
    (check-bytevector 'bytevector->u8-list bytes)
    (do ([index (%fx- (%bytevector-length bytes) 1) (%fx- index 1)]
         [octets '() (cons (%bytevector-u8-ref bytes index) octets)])
        ((%fxnegative? index) octets)))

  (define (u8-list->bytevector octets)
    (let ([bytes (allocate-bytevector (checked-length 'u8-list->bytevector octets))])
      (do ([index 0 (%fx+ index 1)] [rest octets (cdr rest)])
          ((null? rest) bytes)
        (check-type 'u8-list->bytevector (car rest) octet? octet)
        (%bytevector-u8-set! bytes index (car rest))))))
