;; The reader: the whole lexical syntax, and what lies outside it.
(import (rnrs) (testing))

(define (read-all text)
  (let ([port (open-string-input-port text)])
    (let loop ()
      (let ([datum (read port)])
        (if (eof-object? datum) '() (cons datum (loop)))))))

(define (names text) (map symbol->string (read-all text)))

(check (read-all "") '())
(check (read-all "(a . b) [a (b) . (c)] () #(1 #()) #vu8(0 #xff)") '((a . b) (a (b) c) () #(1 #()) #vu8(0 255)))
(check (read-all "#t #F #T#f") '(#t #f #t #f))
(check (read-all "'a `(,b ,@c) #'d #`(#,e #,@f)")
       '((quote a) (quasiquote ((unquote b) (unquote-splicing c)))
         (syntax d) (quasisyntax ((unsyntax e) (unsyntax-splicing f)))))
(check (read-all "1 -2 +3 .5 -1e2 1/2 #x-ff #e1.5 #b#i11 #i#x10 +inf.0 +i 123456789012345678901234567890")
       '(1 -2 3 0.5 -100.0 1/2 -255 3/2 3.0 16.0 +inf.0 +i 123456789012345678901234567890))
(check (names "+ - ... -> ->a+ a.b A1 !$%&*/:<=>?^_~ \x3bb; a\x660;")
       '("+" "-" "..." "->" "->a+" "a.b" "A1" "!$%&*/:<=>?^_~" "\x3bb;" "a\x660;"))
(check (names "\\x31;+ a\\x20;b\\x3bb; \\x2e; ->\\x28;") '("1+" "a b\x3bb;" "." "->("))
(check (names (make-string 1000 #\a)) (list (make-string 1000 #\a)))
(check (read-all "a\"b\"c(d)e;f\ng\xa0;h\x85;i#t") '(a "b" c (d) e g h i #t))
(check (map char->integer (read-all "#\\a #\\x #\\x41 #\\( #\\  #\\\x3bb; #\\x0010FFFF #\\\\ #\\#"))
       '(97 120 65 40 32 #x3bb #x10ffff 92 35))
(check (map char->integer (read-all "#\\nul #\\alarm #\\backspace #\\tab #\\linefeed #\\newline #\\vtab #\\page"))
       '(0 7 8 9 10 10 11 12))
(check (map char->integer (read-all "#\\return #\\esc #\\space #\\delete")) '(13 27 32 127))
(check (read-all "\"\\a\\b\\t\\n\\v\\f\\r\\\"\\\\\\x3bb;\"") '("\a\b\t\n\v\f\r\"\\\x3bb;"))
(check (read-all "\"a\\ \t\r\n\t b\" \"a\r\nb\rc\x2028;d\r\x85;e\"") '("ab" "a\nb\nc\nd\ne"))
(check (read-all "#!r6rs a #| b #| c |# || ## |# d #;(e) #;#;f g (h #;i . #;j k #;l) ;m\x2029;n ;o") '(a d (h . k) n))
(check (length (car (read-all (string-append (make-string 100000 #\() (make-string 100000 #\)))))) 1)

(let ([port (open-string-input-port "(a) b c")])
  (check (get-datum port) '(a))
  (check (get-char port) #\space)
  (check (get-datum port) 'b)
  (check (get-string-all port) " c"))

(define (refused? text)
  (guard (raised [(and (lexical-violation? raised) (i/o-read-error? raised)) (eq? (condition-who raised) 'read)])
    (read-all text)
    #f))

(check (remp refused?
             '("(" "(a" ")" "(a]" "[a)" "." "( . a)" "(a . )" "(a . b c)" "(a . b" "#(a . b)" "'" "(')" "#;" "(#;)"
               "#|" "#| #| |#" "#" "# a" "#true" "#!eof" "#0=a" "#vu8" "#vu8(256)" "#vu8(a)" "#vu8(1 . 2)" "#VU8()"
               "#\\" "#\\ab" "#\\Space" "#\\xd800" "#\\x110000" "#\\xfffffffffffffffffffff"
               "\"a" "\"\\q\"" "\"\\x41\"" "\"\\x;\"" "\"\\xd800;\"" "\"\\ a\"" "\"\\"
               "1+" "+a" "-a" ".." "...." ".a" "@a" "a'b" "a|b|" "{" "\x660;" "a\x0;" "\\a" "a\\x41" "+\\x41;"
               "1/0x" "#xg" "#e#e1" "1e"))
       '())

(report)
