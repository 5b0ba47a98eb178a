;; The reader, for the report's syntax of data and nothing more.
(library (scm io read)
  (export read get-datum)
  (import (scm intrinsics) (scm syntax derived) (scm lists) (only (scm strings) string=?)
          (only (scm vectors) list->vector) (only (scm bytevectors basics) octet? u8-list->bytevector)
          (only (scm io failures) check-input-port) (only (scm io input) take-char see-char)
          (only (scm io standard) current-input-port) (scm io lexical) (scm io lexemes))

  ;; An item is a datum, the end of file, the dot, or one of these.
  (define closing-parenthesis (list #\)))
  (define closing-bracket (list #\]))

  (define (closer? item) (or (eq? item closing-parenthesis) (eq? item closing-bracket)))

  (define (read-item port who)
    (let ([char (see-char port who)])
      (cond
        [(eof-object? char) (take-char port who)]
        [(whitespace? char) (take-char port who) (read-item port who)]
        [else
         (case char
           [(#\( #\[ #\) #\] #\" #\; #\# #\' #\` #\,)
            (take-char port who)
            (read-after-mark port who char)]
           [else (read-atom port who)])])))

  (define (read-after-mark port who mark)
    (case mark
      [(#\() (read-list port who closing-parenthesis #t)]
      [(#\)) closing-parenthesis]
      [(#\[) (read-list port who closing-bracket #t)]
      [(#\]) closing-bracket]
      [(#\") (read-string port who)]
      [(#\#) (read-after-hash port who)]
      [(#\') (read-abbreviation port who 'quote)]
      [(#\`) (read-abbreviation port who 'quasiquote)]
      [(#\,) (read-abbreviation port who (if (take-if port who #\@) 'unquote-splicing 'unquote))]
      [else (skip-line-comment port who) (read-item port who)]))

  (define (take-if port who wanted)
    (and (eq? (see-char port who) wanted) (take-char port who)))

  (define (read-after-hash port who)
    (case (see-char port who)
      [(#\b #\o #\d #\x #\e #\i #\B #\O #\D #\X #\E #\I) (read-prefixed-number port who)]
      [(#\( #\\ #\' #\` #\, #\; #\|)
       (case (take-char port who)
         [(#\() (list->vector (read-list port who closing-parenthesis #f))]
         [(#\\) (read-character port who)]
         [(#\') (read-abbreviation port who 'syntax)]
         [(#\`) (read-abbreviation port who 'quasisyntax)]
         [(#\,) (read-abbreviation port who (if (take-if port who #\@) 'unsyntax-splicing 'unsyntax))]
         [(#\;) (read-required port who) (read-item port who)]
         [else (skip-block-comment port who) (read-item port who)])]
      [else
       (let ([word (read-word port who)])
         (cond
           [(or (string=? word "t") (string=? word "T")) #t]
           [(or (string=? word "f") (string=? word "F")) #f]
           [(and (string=? word "vu8") (take-if port who #\()) (read-bytevector port who)]
           [(string=? word "!r6rs") (read-item port who)]
           [else (syntax-error port who "unknown syntax after `#`" word)]))]))

  (define (skip-line-comment port who)
    (let ([char (see-char port who)])
      (unless (or (eof-object? char) (line-ending? char) (eq? char #\x2029))
        (take-char port who)
        (skip-line-comment port who))))

  (define (skip-block-comment port who)
    (let loop ([depth 1])
      (when (fxpositive? depth)
        (let ([char (take-char port who)])
          (cond
            [(eof-object? char) (syntax-error port who "the input ends within a block comment")]
            [(and (eq? char #\|) (take-if port who #\#)) (loop (fx- depth 1))]
            [(and (eq? char #\#) (take-if port who #\|)) (loop (fx+ depth 1))]
            [else (loop depth)])))))

  (define (check-datum port who item)
    (cond
      [(closer? item) (syntax-error port who "unexpected closing parenthesis or bracket" (car item))]
      [(eq? item dot) (syntax-error port who "unexpected dot")]
      [else item]))

  (define (check-within-datum port who item)
    (if (eof-object? item)
        (syntax-error port who "the input ends within a datum")
        (check-datum port who item)))

  (define (read-required port who) (check-within-datum port who (read-item port who)))

  (define (read-abbreviation port who keyword) (list keyword (read-required port who)))

  (define (read-list port who closer dot-allowed?)
    (let ([head (list #f)])
      (let loop ([last head])
        (let ([item (read-item port who)])
          (cond
            [(eq? item closer) (cdr head)]
            [(and (eq? item dot) dot-allowed? (not (eq? last head)))
             (set-cdr! last (read-required port who))
             (let ([end (read-item port who)])
               (unless (eq? end closer)
                 (syntax-error port who "more than one datum follows a dot" (check-within-datum port who end))))
             (cdr head)]
            [else
             (let ([next (list (check-within-datum port who item))])
               (set-cdr! last next)
               (loop next))])))))

  (define (read-bytevector port who)
    (let ([elements (read-list port who closing-parenthesis #f)])
      (for-each (lambda (element)
                  (unless (octet? element) (syntax-error port who "a bytevector may hold only octets" element)))
                elements)
      (u8-list->bytevector elements)))

  (define (read-datum port who)
    (check-input-port who port #t)
    (check-datum port who (read-item port who)))

  (define (get-datum port) (read-datum port 'get-datum))

  (define read
    (case-lambda
      [() (read-datum (current-input-port) 'read)]
      [(port) (read-datum port 'read)])))
