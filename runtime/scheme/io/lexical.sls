;; The facts of the lexical syntax that the reader and the printer share.
(library (scm io lexical)
  (export lexical-class initial? ascii-subsequent? subsequent? delimiter? whitespace? peculiar-prefix-size
          char-names string-escapes abbreviations)
  (import (scm intrinsics) (scm syntax derived) (only (scm unicode characters) ascii?) (scm unicode lookup)
          (scm unicode tables lexical))

  ;; The class of each ASCII character, 32 to a row: initial, subsequent, whitespace, other delimiter, or none.
  (define ascii-classes
    "---------wwwww------------------\
     widdiii-ddis-ssissssssssssidiiii\
     siiiiiiiiiiiiiiiiiiiiiiiiiid-dii\
     -iiiiiiiiiiiiiiiiiiiiiiiiii---i-")

  (define (ascii-class char) (%string-ref ascii-classes (%char->integer char)))

  ;; Beyond ASCII: initial, subsequent, punctuation, space, separator or invisible.
  (define (lexical-class char)
    (vector-ref lexical-class-names (range-ref lexical-class-ranges char)))

  (define (initial? char)
    (if (ascii? char) (eq? (ascii-class char) #\i) (eq? (lexical-class char) 'initial)))

  (define (ascii-subsequent? char)
    (and (ascii? char) (case (ascii-class char) [(#\i #\s) #t] [else #f])))

  (define (subsequent? char)
    (if (ascii? char)
        (ascii-subsequent? char)
        (case (lexical-class char) [(initial subsequent) #t] [else #f])))

  (define (whitespace? char)
    (if (ascii? char)
        (eq? (ascii-class char) #\w)
        (case (lexical-class char) [(space separator) #t] [else (char=? char #\x85)])))

  (define (delimiter? char)
    (if (ascii? char)
        (case (ascii-class char) [(#\w #\d) #t] [else #f])
        (whitespace? char)))

  ;; How many of TEXT's first SIZE characters make it one of the peculiar identifiers, or 0.
  (define (peculiar-prefix-size text size)
    (define (at? index char) (and (fx<? index size) (char=? (string-ref text index) char)))
    (cond
      [(and (fx=? size 1) (or (at? 0 #\+) (at? 0 #\-))) 1]
      [(and (at? 0 #\-) (at? 1 #\>)) 2]
      [(and (fx=? size 3) (at? 0 #\.) (at? 1 #\.) (at? 2 #\.)) 3]
      [else 0]))

  (define char-names
    '((#\nul . "nul") (#\alarm . "alarm") (#\backspace . "backspace") (#\tab . "tab") (#\newline . "newline")
      (#\linefeed . "linefeed") (#\vtab . "vtab") (#\page . "page") (#\return . "return") (#\esc . "esc")
      (#\space . "space") (#\delete . "delete")))

  ;; Each character that has an escape, with what follows the backslash.
  (define string-escapes
    '((#\alarm . #\a) (#\backspace . #\b) (#\tab . #\t) (#\linefeed . #\n) (#\vtab . #\v) (#\page . #\f)
      (#\return . #\r) (#\" . #\") (#\\ . #\\)))

  (define abbreviations
    '((quote . "'") (quasiquote . "`") (unquote . ",") (unquote-splicing . ",@")
      (syntax . "#'") (quasisyntax . "#`") (unsyntax . "#,") (unsyntax-splicing . "#,@"))))
