;; The case of strings, whose length a mapping may change, and comparison without regard to case.
(library (scm unicode strings)
  (export string-upcase string-downcase string-titlecase string-foldcase
          char-ci=? char-ci<? char-ci>? char-ci<=? char-ci>=?
          string-ci=? string-ci<? string-ci>? string-ci<=? string-ci>=?)
  (import (scm intrinsics) (scm syntax derived) (scm allocate) (scm checks) (scm lists) (scm strings)
          (scm unicode lookup) (scm unicode characters) (scm unicode words) (scm unicode tables special-cases))

  (define capital-sigma #\x3a3)
  (define final-sigma #\x3c2)

  ;; Whether the first character from INDEX on, going by STEP, that casing does not ignore is cased.
  (define (cased-toward? string index step)
    (and (fx<? -1 index (string-length string))
         (let ([char (string-ref string index)])
           (or (cased? char)
               (and (case-ignorable? char) (cased-toward? string (fx+ index step) step))))))

  ;; Each mapping gives a character, or a list of them, for the character at INDEX.
  (define-syntax define-mapping
    (syntax-rules ()
      [(_ name simple entries scalars)
       (define (name string index)
         (let ([char (string-ref string index)])
           (or (and (not (ascii? char)) (sequence-ref entries scalars char))
               (simple char))))]))

  (define-mapping upcase-at char-upcase upcase-entries upcase-scalars)
  (define-mapping titlecase-at char-titlecase titlecase-entries titlecase-scalars)
  (define-mapping foldcase-at char-foldcase foldcase-entries foldcase-scalars)
  (define-mapping downcase-without-context char-downcase downcase-entries downcase-scalars)

  (define (downcase-at string index)
    (if (and (char=? (string-ref string index) capital-sigma)
             (cased-toward? string (fx- index 1) -1)
             (not (cased-toward? string (fx+ index 1) 1)))
        final-sigma
        (downcase-without-context string index)))

  (define (push mapped reversed)
    (if (char? mapped) (cons mapped reversed) (append-reverse mapped reversed)))

  (define (map-with-growth mapping string)
    (do ([index 0 (fx+ index 1)] [reversed '() (push (mapping string index) reversed)])
        ((fx=? index (string-length string)) (list->string (reverse reversed)))))

  (define-syntax define-conversion
    (syntax-rules ()
      [(_ name mapping)
       (define (name string)
         (check-type 'name string string? string)
         (let ([result (allocate-string (string-length string))])
           (let loop ([index 0])
             (if (fx=? index (string-length string))
                 result
                 (let ([mapped (mapping string index)])
                   (cond
                     [(char? mapped) (string-set! result index mapped) (loop (fx+ index 1))]
                     [else (map-with-growth mapping string)]))))))]))

  (define-conversion string-upcase upcase-at)
  (define-conversion string-downcase downcase-at)
  (define-conversion string-foldcase foldcase-at)

  (define (string-titlecase string)
    (check-type 'string-titlecase string string? string)
    (let loop ([index 0] [end 0] [started? #f] [reversed '()])
      (cond
        [(fx=? index (string-length string)) (list->string (reverse reversed))]
        [(fx=? index end) (loop index (word-end string index) #f reversed)]
        [started? (loop (fx+ index 1) end #t (push (downcase-at string index) reversed))]
        [(cased? (string-ref string index)) (loop (fx+ index 1) end #t (push (titlecase-at string index) reversed))]
        [else (loop (fx+ index 1) end #f (cons (string-ref string index) reversed))])))

  (define-syntax define-comparisons
    (syntax-rules ()
      [(_ type? noun fold (name compare) ...)
       (begin (define-comparison name type? noun (lambda (a b) (compare (fold a) (fold b)))) ...)]))

  (define-comparisons char? character char-foldcase
    (char-ci=? char=?) (char-ci<? char<?) (char-ci>? char>?) (char-ci<=? char<=?) (char-ci>=? char>=?))

  (define-comparisons string? string string-foldcase
    (string-ci=? string=?) (string-ci<? string<?) (string-ci>? string>?)
    (string-ci<=? string<=?) (string-ci>=? string>=?)))
