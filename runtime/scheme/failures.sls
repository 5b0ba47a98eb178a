;; What compiled code calls when a check fails; docs/runtime.md says when.
(library (scm failures)
  (export wrong-type bad-index bad-fixnum-operands fixnum-overflow not-a-procedure
          wrong-argument-count wrong-value-count undefined-variable out-of-memory procedure-name
          decimal counted)
  (import (except (scm intrinsics) wrong-type) (scm syntax derived) (scm layout)
          (scm symbols) (only (scm strings) string string-append) (scm sites) (scm conditions)
          (only (scm exceptions) describe implementation-restriction))

  ;; The symbol `exact-integer` gives "an exact integer".
  (define (with-article noun)
    (let ([words (symbol->string noun)])
      (do ([index 0 (fx+ index 1)]) [(fx=? index (string-length words))]
        (when (char=? (string-ref words index) #\-) (string-set! words index #\space)))
      (string-append (case (string-ref words 0) [(#\a #\e #\i #\o #\u) "an "] [else "a "]) words)))

  (define (wrong-type who value noun)
    (assertion-violation who
                         (if (and (eq? noun 'pair) (pair? value))
                             "incorrect list structure"
                             (string-append "not " (with-article noun)))
                         value))

  ;; A long sequence would bury the index, so the report has its length instead.
  (define (bad-index who sequence index)
    (let ([length (cond
                    [(vector? sequence) (vector-length sequence)]
                    [(string? sequence) (string-length sequence)]
                    [else (bytevector-length sequence)])])
      (assertion-violation who
                           (if (or (fixnum? index) (%bignum? index))
                               (string-append "index out of range for length " (decimal length))
                               "index is not an exact integer")
                           index)))

  ;; Every program has these failures, and `number->string` is large.
  (define (decimal count)
    (let ([digit (string (integer->char (fx+ (char->integer #\0) (fxmod count 10))))])
      (if (fx<? count 10) digit (string-append (decimal (fxdiv count 10)) digit))))

  (define (bad-fixnum-operands who a b)
    (assertion-violation who (if (eq? b 0) "division by zero" "shift count out of range") a b))

  (define (fixnum-overflow who a b)
    (implementation-restriction who "the result is not a fixnum" a b))

  (define (not-a-procedure value)
    (assertion-violation #f "attempt to call a value that is not a procedure" value))

  ;; A string, or #f.
  (define (procedure-name procedure)
    (let ([code (%load-word procedure (%word- (%word 0) procedure-tag))])
      (code-name (%word->fixnum (%word- code (%link-address 'scm:sites))))))

  (define (counted count noun)
    (string-append (decimal count) " " noun (if (fx=? count 1) "" "s")))

  (define (wrong-argument-count procedure count)
    (let ([name (procedure-name procedure)])
      (assertion-violation (and name (string->symbol name))
                           (string-append "cannot be called with " (counted count "argument"))
                           procedure)))

  (define (wrong-value-count count)
    (assertion-violation #f (string-append "this context cannot receive " (counted count "value"))))

  (define (undefined-variable name)
    (assertion-violation #f "variable used before its initialization" name))

  ;; Any allocation may lead here, in the middle of anything, so no handler gets to go on.
  (define (out-of-memory)
    ((%linked (scm uncaught) stop-program)
     (describe (make-implementation-restriction-violation) #f "out of memory" '()))))
