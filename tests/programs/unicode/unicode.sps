;; Case, categories, properties, words and normal forms.
(import (rnrs) (testing) (refusals))

(define (cases char) (list (char-upcase char) (char-downcase char) (char-titlecase char) (char-foldcase char)))

(check (map cases '(#\a #\Z #\@ #\[ #\` #\{))
       '((#\A #\a #\A #\a) (#\Z #\z #\Z #\z) (#\@ #\@ #\@ #\@) (#\[ #\[ #\[ #\[) (#\` #\` #\` #\`) (#\{ #\{ #\{ #\{)))
(check (cases #\xdf) '(#\xdf #\xdf #\xdf #\xdf))
(check (cases #\x3c2) '(#\x3a3 #\x3c2 #\x3a3 #\x3c3))
(check (cases #\x1c6) '(#\x1c4 #\x1c6 #\x1c5 #\x1c6))
(check (cases #\x130) '(#\x130 #\i #\x130 #\x130))
(check (cases #\x131) '(#\I #\x131 #\I #\x131))
(check (cases #\x10400) '(#\x10400 #\x10428 #\x10400 #\x10428))
(check (cases #\x10ffff) '(#\x10ffff #\x10ffff #\x10ffff #\x10ffff))

(check (map char-general-category
            '(#\a #\A #\0 #\space #\nul #\( #\$ #\x1c5 #\x301 #\x4e00 #\xac01 #\x2028 #\xe000 #\x378 #\x1f600
              #\xe0001 #\x10fffd #\x10ffff))
       '(Ll Lu Nd Zs Cc Ps Sc Lt Mn Lo Lo Zl Co Cn So Cf Co Cn))

(define (those is?) (filter is? (string->list "aZ5 \t_\xaa;\xa0;\x85;\xbd;\x1c5;\x3a3;\x660;\x2160;\x3000;\x1f600;")))

(check (those char-alphabetic?) '(#\a #\Z #\xaa #\x1c5 #\x3a3 #\x2160))
(check (those char-numeric?) '(#\5 #\xbd #\x660 #\x2160))
(check (those char-whitespace?) '(#\space #\tab #\xa0 #\x85 #\x3000))
(check (those char-upper-case?) '(#\Z #\x3a3 #\x2160))
(check (those char-lower-case?) '(#\a #\xaa))
(check (those char-title-case?) '(#\x1c5))

(check (string-upcase "Stra\xdf;e \xfb03; \x390;") "STRASSE FFI \x399;\x308;\x301;")
(check (string-downcase "\x130;X") "i\x307;x")
(check (string-foldcase "Ma\xdf; \x1e9e; \x3a3;\x3c2; \xab70;\x13a0;") "mass ss \x3c3;\x3c3; \x13a0;\x13a0;")
(check (map string-downcase '("\x3a3;" "A\x3a3;" "A\x3a3;A" "A.\x3a3;." "A\x3a3;'A" "A\x3a3; A"))
       '("\x3c3;" "a\x3c2;" "a\x3c3;a" "a.\x3c2;." "a\x3c3;'a" "a\x3c2; a"))
(check (map string-titlecase '("" "kNock KNoCK" "who's there?" "r6rs" "one-two a_b e.g. 'tis" "\xfb01;x \x1c6;A" "A\x3a3;"))
       '("" "Knock Knock" "Who's There?" "R6rs" "One-Two A_b E.g. 'Tis" "Fix \x1c5;a" "A\x3c2;"))
(check (string-titlecase "e\x301;a\r\nb") "E\x301;a\r\nB")

(check (list (char-ci=? #\a #\A #\a) (char-ci<? #\a #\B #\c) (char-ci>? #\a #\B) (char-ci=? #\x3c2 #\x3a3)) '(#t #t #f #t))
(check (list (string-ci=? "Stra\xdf;e" "STRASSE" "strasse") (string-ci<? "a" "B" "b") (string-ci>=? "b" "B" "a"))
       '(#t #f #t))

(define (forms text)
  (list (string-normalize-nfd text) (string-normalize-nfc text) (string-normalize-nfkd text) (string-normalize-nfkc text)))

(check (forms "plain") '("plain" "plain" "plain" "plain"))
(check (forms "\x212b;") '("A\x30a;" "\xc5;" "A\x30a;" "\xc5;"))
(check (forms "\xfb01;\xb2;") '("\xfb01;\xb2;" "\xfb01;\xb2;" "fi2" "fi2"))
(check (forms "\x1e9b;\x323;") '("\x17f;\x323;\x307;" "\x1e9b;\x323;" "s\x323;\x307;" "\x1e69;"))
(check (forms "\x958;") '("\x915;\x93c;" "\x915;\x93c;" "\x915;\x93c;" "\x915;\x93c;"))
(check (forms "\xac01;\xac00;") '("\x1100;\x1161;\x11a8;\x1100;\x1161;" "\xac01;\xac00;"
                                  "\x1100;\x1161;\x11a8;\x1100;\x1161;" "\xac01;\xac00;"))
(check (string-normalize-nfc "a\x305;\x301;") "a\x305;\x301;")
(check (string-normalize-nfc "\x301;a\x315;\x301;") "\x301;\xe1;\x315;")

(check-refuses (char-upcase "a") (char-foldcase 1) (char-alphabetic? 'a) (char-whitespace? " ") (char-general-category 65)
               (string-upcase #\a) (string-titlecase 'a) (string-normalize-nfc #\a)
               (char-ci=? #\a #\b 1) (string-ci<? "b" "a" 'c))

(report)
