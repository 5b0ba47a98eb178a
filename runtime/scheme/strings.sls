;; The string procedures of (rnrs base) and (rnrs mutable-strings) that are not primitives.
(library (scm strings)
  (export string string=? string<? string>? string<=? string>=?
          substring string-append string->list list->string string-for-each string-copy string-fill!)
  (import (scm intrinsics) (scm syntax derived) (scm layout) (scm allocate) (scm checks)
          (scm equality) (scm lists))

  (define-syntax characters->bytes
    (syntax-rules ()
      [(_ count) (%fx* count (%word->fixnum char-size))]))

  ;; Beyond this, which a 32-bit string can reach, an offset in bytes is not a fixnum.
  (define-syntax greatest-byte-addressed
    (identifier-syntax (%fxquotient most-positive-fixnum (%word->fixnum char-size))))

  (define-syntax fewest-copied-in-bulk (identifier-syntax 12))

  (define-syntax copy-characters!
    (syntax-rules ()
      [(_ from from-start to to-start count)
       (unless (and (%fx>=? count fewest-copied-in-bulk) (copy-in-bulk! from from-start to to-start count))
         (do ([index 0 (%fx+ index 1)])
             [(%fx=? index count)]
           (%string-set! to (%fx+ to-start index) (%string-ref from (%fx+ from-start index)))))]))

  ;; Returns whether it could.
  (define (copy-in-bulk! from from-start to to-start count)
    (and (%fx<=? (%string-length from) greatest-byte-addressed)
         (%fx<=? (%string-length to) greatest-byte-addressed)
         (begin
           (copy-bytes! from (characters->bytes from-start) to (characters->bytes to-start) (characters->bytes count))
           #t)))

  (define (characters->string who characters)
    (let ([result (allocate-string (checked-length who characters))])
      (do ([rest characters (%cdr rest)] [index 0 (%fx+ index 1)])
          [(null? rest) result]
        (let ([character (%car rest)])
          (check-type who character char? character)
          (%string-set! result index character)))))

  (define string
    (case-lambda
      [(character)
       (check-type 'string character char? character)
       (let ([result (allocate-string 1)])
         (%string-set! result 0 character)
         result)]
      [characters (characters->string 'string characters)]))

  (define (list->string list) (characters->string 'list->string list))

  (define (string->list text)
    (check-type 'string->list text string? string)
    (do ([index (%fx- (%string-length text) 1) (%fx- index 1)]
         [result '() (cons (%string-ref text index) result)])
        [(%fx<? index 0) result]))

  (define (precedes? a b)
    (let* ([a-length (%string-length a)]
           [b-length (%string-length b)]
           [common (if (%fx<? a-length b-length) a-length b-length)])
      (let compare ([index 0])
        (cond
          [(%fx=? index common) (%fx<? index b-length)]
          [(eq? (%string-ref a index) (%string-ref b index)) (compare (%fx+ index 1))]
          [else (%char<? (%string-ref a index) (%string-ref b index))]))))

  (define-comparison string=? string? string same-characters?)
  (define-comparison string<? string? string precedes?)
  (define-comparison string>? string? string (lambda (a b) (precedes? b a)))
  (define-comparison string<=? string? string (lambda (a b) (not (precedes? b a))))
  (define-comparison string>=? string? string (lambda (a b) (not (precedes? a b))))

  (define (extract text start count)
    (let ([result (allocate-string count)])
      (copy-characters! text start result 0 count)
      result))

  (define (substring text start end)
    (check-type 'substring text string? string)
    (unless (and (fixnum? start) (fixnum? end) (%fx<=? 0 start end (%string-length text)))
      (assertion-violation 'substring "not a valid range of the string" text start end))
    (extract text start (%fx- end start)))

  (define (string-copy text)
    (check-type 'string-copy text string? string)
    (extract text 0 (%string-length text)))

  (define string-append
    (case-lambda
      [(a b)
       (check-type 'string-append a string? string)
       (check-type 'string-append b string? string)
       (join a b)]
      [texts (concatenate texts)]))

  (define (join a b)
    (let* ([a-length (%string-length a)]
           [b-length (%string-length b)]
           [result (allocate-string (add-length a-length b))])
      (copy-characters! a 0 result 0 a-length)
      (copy-characters! b 0 result a-length b-length)
      result))

  ;; A sum that overflows becomes a length that no allocation accepts.
  (define (add-length total text)
    (let ([sum (%fx+ total (%string-length text))])
      (if (%fx<? sum 0) most-positive-fixnum sum)))

  (define (concatenate texts)
    (let ([result (do ([rest texts (%cdr rest)] [total 0 (add-length total (%car rest))])
                      [(null? rest) (allocate-string total)]
                    (check-type 'string-append (%car rest) string? string))])
      (do ([rest texts (%cdr rest)] [start 0 (%fx+ start (%string-length (%car rest)))])
          [(null? rest) result]
        (let* ([text (%car rest)] [count (%string-length text)])
          (copy-characters! text 0 result start count)))))

  (define (string-fill! text fill)
    (check-type 'string-fill! text string? string)
    (check-type 'string-fill! fill char? character)
    (do ([index 0 (%fx+ index 1)])
        [(%fx=? index (%string-length text))]
      (%string-set! text index fill)))

  (define string-for-each
    (case-lambda
      [(procedure text)
       (check-procedure 'string-for-each procedure)
       (check-type 'string-for-each text string? string)
       (do ([index 0 (%fx+ index 1)])
           [(%fx=? index (%string-length text))]
         (procedure (%string-ref text index)))]
      [(procedure text . others) (for-each-row procedure text others)]))

  (define (for-each-row procedure text others)
    (check-procedure 'string-for-each procedure)
    (check-type 'string-for-each text string? string)
    (for-each (lambda (other)
                (check-type 'string-for-each other string? string)
                (unless (%fx=? (%string-length other) (%string-length text))
                  (assertion-violation 'string-for-each "the strings differ in length" text other)))
              others)
    (do ([index 0 (%fx+ index 1)])
        [(%fx=? index (%string-length text))]
      (apply procedure (%string-ref text index) (map (lambda (other) (%string-ref other index)) others)))))
