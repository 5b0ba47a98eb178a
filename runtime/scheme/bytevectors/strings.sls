;; Strings as UTF-8, UTF-16 and UTF-32. Whatever is invalid decodes as the replacement character.
(library (scm bytevectors strings)
  (export string->utf8 string->utf16 string->utf32 utf8->string utf16->string utf32->string)
  (import (scm intrinsics) (scm syntax derived) (scm allocate) (only (scm strings) substring)
          (scm unicode utf-8) (scm unicode utf-16) (scm bytevectors basics))

  (define-syntax allocate-encoding
    (syntax-rules ()
      [(_ string size-of)
       (do ([index 0 (fx+ index 1)] [size 0 (+ size (size-of (string-ref string index)))])
           ((fx=? index (string-length string)) (make-bytevector size)))]))

  (define (string-prefix string size)
    (if (fx=? size (string-length string)) string (substring string 0 size)))

  (define (string->utf8 string)
    (check-string 'string->utf8 string)
    (let ([bytes (allocate-encoding string utf-8-size)])
      (encode-utf-8! string 0 (string-length string) bytes 0)
      bytes))

  (define (utf8->string bytes)
    (check-bytevector 'utf8->string bytes)
    (let* ([end (bytevector-length bytes)]
           [string (allocate-string end)])
      (let loop ([start 0] [index 0])
        (let-values ([(start index) (decode-utf-8! bytes start end string index)])
          (cond
            [(fx=? start end) (string-prefix string index)]
            [else
             (string-set! string index replacement-char)
             (let ([invalid (utf-8-prefix-size bytes start end)])
               (loop (fx+ start (if (fxzero? invalid) 1 invalid)) (fx+ index 1)))])))))

  (define string->utf16
    (case-lambda
      [(string) (string->utf16 string 'big)]
      [(string endianness)
       (check-string 'string->utf16 string)
       (let ([big? (big-endian? 'string->utf16 endianness)]
             [bytes (allocate-encoding string utf-16-size)])
         (do ([index 0 (fx+ index 1)] [at 0 (store-utf-16! bytes at (string-ref string index) big?)])
             ((fx=? index (string-length string)) bytes)))]))

  (define utf-32-size 4)

  ;; Where the byte of the given significance is, in a unit of SIZE bytes.
  (define (byte-place significance size big?)
    (if big? (fx- (fx- size 1) significance) significance))

  (define string->utf32
    (case-lambda
      [(string) (string->utf32 string 'big)]
      [(string endianness)
       (check-string 'string->utf32 string)
       (let ([big? (big-endian? 'string->utf32 endianness)]
             [bytes (make-bytevector (* utf-32-size (string-length string)))])
         (do ([index 0 (fx+ index 1)]) ((fx=? index (string-length string)) bytes)
           (do ([significance 0 (fx+ significance 1)] [code (char->integer (string-ref string index)) (fxdiv code 256)])
               ((fx=? significance utf-32-size))
             (bytevector-u8-set! bytes (fx+ (fx* index utf-32-size) (byte-place significance utf-32-size big?))
                                 (fxmod code 256)))))]))

  ;; The unit of SIZE bytes at START, or -1 if the bytes end too soon.
  (define (unit-ref bytes start size big?)
    (if (fx>? size (fx- (bytevector-length bytes) start))
        -1
        (do ([significance (fx- size 1) (fx- significance 1)]
             [unit 0 (+ (* unit 256) (bytevector-u8-ref bytes (fx+ start (byte-place significance size big?))))])
            ((fxnegative? significance) unit))))

  (define (decode-units bytes start size big?)
    (let ([string (allocate-string (fx+ (fxdiv (bytevector-length bytes) size) 1))])
      (let loop ([start start] [index 0])
        (define (continue char units)
          (string-set! string index char)
          (loop (fx+ start (fx* units size)) (fx+ index 1)))
        (if (fx>=? start (bytevector-length bytes))
            (string-prefix string index)
            (let ([unit (unit-ref bytes start size big?)])
              (cond
                [(scalar-value? unit) (continue (integer->char unit) 1)]
                [(and (fx=? size 2) (high-surrogate? unit) (low-surrogate? (unit-ref bytes (fx+ start 2) 2 big?)))
                 (continue (join-surrogates unit (unit-ref bytes (fx+ start 2) 2 big?)) 2)]
                [else (continue replacement-char 1)]))))))

  (define (decode who bytes size endianness mandatory?)
    (define (marked? big?)
      (and (not mandatory?) (eq? (unit-ref bytes 0 size big?) byte-order-mark)))
    (check-bytevector who bytes)
    (let ([big? (big-endian? who endianness)])
      (cond
        [(marked? #t) (decode-units bytes size size #t)]
        [(marked? #f) (decode-units bytes size size #f)]
        [else (decode-units bytes 0 size big?)])))

  (define utf16->string
    (case-lambda
      [(bytes endianness) (utf16->string bytes endianness #f)]
      [(bytes endianness mandatory?) (decode 'utf16->string bytes 2 endianness mandatory?)]))

  (define utf32->string
    (case-lambda
      [(bytes endianness) (utf32->string bytes endianness #f)]
      [(bytes endianness mandatory?) (decode 'utf32->string bytes utf-32-size endianness mandatory?)])))
