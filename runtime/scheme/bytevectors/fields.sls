;; Integers and flonums of fixed sizes in bytevectors. Every target is little-endian and allows
;; unaligned access, so a big-endian field is a native one with its bytes reversed.
(library (scm bytevectors fields)
  (export bytevector-s8-ref bytevector-s8-set!
          bytevector-u16-ref bytevector-u16-set! bytevector-u16-native-ref bytevector-u16-native-set!
          bytevector-s16-ref bytevector-s16-set! bytevector-s16-native-ref bytevector-s16-native-set!
          bytevector-u32-ref bytevector-u32-set! bytevector-u32-native-ref bytevector-u32-native-set!
          bytevector-s32-ref bytevector-s32-set! bytevector-s32-native-ref bytevector-s32-native-set!
          bytevector-u64-ref bytevector-u64-set! bytevector-u64-native-ref bytevector-u64-native-set!
          bytevector-s64-ref bytevector-s64-set! bytevector-s64-native-ref bytevector-s64-native-set!
          bytevector-ieee-single-ref bytevector-ieee-single-set!
          bytevector-ieee-single-native-ref bytevector-ieee-single-native-set!
          bytevector-ieee-double-ref bytevector-ieee-double-set!
          bytevector-ieee-double-native-ref bytevector-ieee-double-native-set!
          ;; For the rest of the runtime.
          check-field refuse-value)
  (import (scm intrinsics) (scm syntax derived) (scm layout) (scm allocate)
          (only (scm numbers) exact-integer? real? inexact) (only (scm bytevectors basics) big-endian?))

  (define-syntax check-field
    (syntax-rules ()
      [(_ who bytes index size alignment)
       (cond
         [(not (bytevector? bytes)) (wrong-type who bytes 'bytevector)]
         [(not (fixnum? index)) (assertion-violation who "not a valid index" index)]
         [(not (%fxzero? (%fxand index (%fxior most-negative-fixnum (%fx- alignment 1)))))
          (assertion-violation who "the index is negative, or not aligned for the field" index)]
         [(%fx>? index (%fx- (%bytevector-length bytes) size))
          (assertion-violation who "the field at this index ends beyond the bytevector" index bytes)])]))

  (define (refuse-value who value)
    (assertion-violation who "the value is not an exact integer that fits the field" value))

  (define-syntax offset
    (syntax-rules ()
      [(_ index) (%word+ (%word index) data-offset)]))

  (define-syntax wide? (identifier-syntax (%fx=? word-bits 64)))

  ;; A loader takes (bytes index) and a storer (bytes index value). Both trust their arguments.
  (define (load-u8 bytes index) (%bytevector-u8-ref bytes index))
  (define (load-s8 bytes index) (%word->fixnum (%load-s8 bytes (offset index))))
  (define (load-u16 bytes index) (%word->fixnum (%load-u16 bytes (offset index))))
  (define (load-s16 bytes index) (%word->fixnum (%load-s16 bytes (offset index))))
  (define (store-8! bytes index value) (%store-u8! bytes (offset index) (%word value)))
  (define (store-16! bytes index value) (%store-u16! bytes (offset index) (%word value)))

  ;; A field in two halves, each of which has BASE values. Only the high half has a sign.
  (define-syntax join
    (syntax-rules ()
      [(_ base high low) (+ (* high base) low)]))

  (define-syntax split!
    (syntax-rules ()
      [(_ base store! bytes high-index low-index value)
       (begin
         (store! bytes high-index (div value base))
         (store! bytes low-index (mod value base)))]))

  (define (load-u32 bytes index)
    (if wide?
        (%word->fixnum (%load-u32 bytes (offset index)))
        (join #x10000 (load-u16 bytes (%fx+ index 2)) (load-u16 bytes index))))

  (define (load-s32 bytes index)
    (if wide?
        (%word->fixnum (%load-s32 bytes (offset index)))
        (join #x10000 (load-s16 bytes (%fx+ index 2)) (load-u16 bytes index))))

  (define (store-32! bytes index value)
    (if (or wide? (fixnum? value))
        (%store-u32! bytes (offset index) (%word value))
        (split! #x10000 store-16! bytes (%fx+ index 2) index value)))

  (define (load-u64 bytes index) (join #x100000000 (load-u32 bytes (%fx+ index 4)) (load-u32 bytes index)))
  (define (load-s64 bytes index) (join #x100000000 (load-s32 bytes (%fx+ index 4)) (load-u32 bytes index)))

  (define (store-64! bytes index value)
    (if (and wide? (fixnum? value))
        (%store-word! bytes (offset index) (%word value))
        (split! #x100000000 store-32! bytes (%fx+ index 4) index value)))

  (define (load-single bytes index) (%load-f32 bytes (offset index)))
  (define (load-double bytes index) (%load-f64 bytes (offset index)))
  (define (store-single! bytes index value) (%store-f32! bytes (offset index) value))
  (define (store-double! bytes index value) (%store-f64! bytes (offset index) value))

  (define-syntax define-big-endian-loaders
    (syntax-rules ()
      [(_ (name base half-size load-high load-low) ...)
       (begin
         (define (name bytes index) (join base (load-high bytes index) (load-low bytes (%fx+ index half-size))))
         ...)]))

  (define-big-endian-loaders
    (load-big-u16 #x100 1 load-u8 load-u8)
    (load-big-s16 #x100 1 load-s8 load-u8)
    (load-big-u32 #x10000 2 load-big-u16 load-big-u16)
    (load-big-s32 #x10000 2 load-big-s16 load-big-u16)
    (load-big-u64 #x100000000 4 load-big-u32 load-big-u32)
    (load-big-s64 #x100000000 4 load-big-s32 load-big-u32))

  (define (reverse-field! bytes index size)
    (do ([low index (%fx+ low 1)] [high (%fx+ index (%fx- size 1)) (%fx- high 1)])
        ((%fx>=? low high))
      (let ([byte (%bytevector-u8-ref bytes low)])
        (%bytevector-u8-set! bytes low (%bytevector-u8-ref bytes high))
        (%bytevector-u8-set! bytes high byte))))

  (define (reversed-field bytes index size)
    (let ([field (allocate-bytevector size)])
      (copy-bytes! bytes index field 0 size)
      (reverse-field! field 0 size)
      field))

  (define (load-big-single bytes index) (load-single (reversed-field bytes index 4) 0))
  (define (load-big-double bytes index) (load-double (reversed-field bytes index 8) 0))

  ;; Each gives what a storer takes for VALUE, or refuses it.
  (define-syntax integer-within
    (syntax-rules ()
      [(_ who value least greatest)
       (if (and (if (fixnum? greatest) (fixnum? value) (exact-integer? value)) (<= least value greatest))
           value
           (refuse-value who value))]))

  (define-syntax any-real
    (syntax-rules ()
      [(_ who value) (if (flonum? value) value (real->flonum who value))]))

  (define (real->flonum who value)
    (if (real? value)
        (inexact value)
        (assertion-violation who "the value is not a real number" value)))

  (define-syntax define-native-field
    (syntax-rules ()
      [(_ getter setter size load store! (accept bound ...))
       (begin
         (define (getter bytes index)
           (check-field 'getter bytes index size size)
           (load bytes index))
         (define (setter bytes index value)
           (check-field 'setter bytes index size size)
           (store! bytes index (accept 'setter value bound ...))))]))

  (define-syntax define-field
    (syntax-rules ()
      [(_ getter setter native-getter native-setter size load load-big store! (accept bound ...))
       (begin
         (define-native-field native-getter native-setter size load store! (accept bound ...))
         (define (getter bytes index endianness)
           (check-field 'getter bytes index size 1)
           (if (big-endian? 'getter endianness) (load-big bytes index) (load bytes index)))
         (define (setter bytes index value endianness)
           (check-field 'setter bytes index size 1)
           (let ([big? (big-endian? 'setter endianness)])
             (store! bytes index (accept 'setter value bound ...))
             (when big? (reverse-field! bytes index size)))))]))

  (define-native-field bytevector-s8-ref bytevector-s8-set! 1 load-s8 store-8! (integer-within -128 127))

  (define-field bytevector-u16-ref bytevector-u16-set! bytevector-u16-native-ref bytevector-u16-native-set!
    2 load-u16 load-big-u16 store-16! (integer-within 0 #xffff))

  (define-field bytevector-s16-ref bytevector-s16-set! bytevector-s16-native-ref bytevector-s16-native-set!
    2 load-s16 load-big-s16 store-16! (integer-within #x-8000 #x7fff))

  (define-field bytevector-u32-ref bytevector-u32-set! bytevector-u32-native-ref bytevector-u32-native-set!
    4 load-u32 load-big-u32 store-32! (integer-within 0 #xffffffff))

  (define-field bytevector-s32-ref bytevector-s32-set! bytevector-s32-native-ref bytevector-s32-native-set!
    4 load-s32 load-big-s32 store-32! (integer-within #x-80000000 #x7fffffff))

  (define-field bytevector-u64-ref bytevector-u64-set! bytevector-u64-native-ref bytevector-u64-native-set!
    8 load-u64 load-big-u64 store-64! (integer-within 0 #xffffffffffffffff))

  (define-field bytevector-s64-ref bytevector-s64-set! bytevector-s64-native-ref bytevector-s64-native-set!
    8 load-s64 load-big-s64 store-64! (integer-within #x-8000000000000000 #x7fffffffffffffff))

  (define-field bytevector-ieee-single-ref bytevector-ieee-single-set!
    bytevector-ieee-single-native-ref bytevector-ieee-single-native-set!
    4 load-single load-big-single store-single! (any-real))

  (define-field bytevector-ieee-double-ref bytevector-ieee-double-set!
    bytevector-ieee-double-native-ref bytevector-ieee-double-native-set!
    8 load-double load-big-double store-double! (any-real)))
