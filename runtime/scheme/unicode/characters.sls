;; The case, category and properties of characters. ASCII needs no table, and is tested inline.
(library (scm unicode characters)
  (export char-upcase char-downcase char-titlecase char-foldcase
          char-alphabetic? char-numeric? char-whitespace? char-upper-case? char-lower-case? char-title-case?
          char-general-category
          ;; For the rest of the runtime.
          ascii? cased? case-ignorable?)
  (import (scm intrinsics) (scm syntax derived) (scm checks) (scm unicode lookup)
          (scm unicode tables cases) (scm unicode tables categories) (scm unicode tables properties))

  (define (ascii? char) (char<? char #\x80))

  (define-syntax define-by-range
    (syntax-rules ()
      [(_ (name char) ascii-result other-result)
       (define (name char)
         (cond
           [(not (char? char)) (wrong-type 'name char 'character)]
           [(ascii? char) ascii-result]
           [else other-result]))]))

  ;; One unsigned comparison.
  (define-syntax between?
    (syntax-rules ()
      [(_ low char high)
       (%word<=? (%word (%fx- (%char->integer char) (%char->integer low)))
                 (%word (%fx- (%char->integer high) (%char->integer low))))]))

  (define (displace char distance)
    (%integer->char (%fx+ (%char->integer char) distance)))

  (define ascii-case-distance 32)

  (define (ascii-upcase char)
    (if (between? #\a char #\z) (displace char (%fx- 0 ascii-case-distance)) char))

  (define (ascii-downcase char)
    (if (between? #\A char #\Z) (displace char ascii-case-distance) char))

  (define-syntax define-case-mapping
    (syntax-rules ()
      [(_ name distances)
       (define (name char)
         (displace char (vector-ref distances (trie-ref case-root case-branches case-leaves char))))]))

  (define-case-mapping unicode-upcase upcase-distances)
  (define-case-mapping unicode-downcase downcase-distances)
  (define-case-mapping unicode-titlecase titlecase-distances)
  (define-case-mapping unicode-foldcase foldcase-distances)

  (define-by-range (char-upcase char) (ascii-upcase char) (unicode-upcase char))
  (define-by-range (char-downcase char) (ascii-downcase char) (unicode-downcase char))
  (define-by-range (char-titlecase char) (ascii-upcase char) (unicode-titlecase char))
  (define-by-range (char-foldcase char) (ascii-downcase char) (unicode-foldcase char))

  (define (properties char) (trie-ref property-root property-branches property-leaves char))

  (define (has-property? char flag)
    (%fxpositive? (%fxand flag (properties char))))

  (define-by-range (char-alphabetic? char)
    (or (between? #\a char #\z) (between? #\A char #\Z))
    (has-property? char alphabetic-flag))

  (define-by-range (char-numeric? char) (between? #\0 char #\9) (has-property? char numeric-flag))
  (define-by-range (char-upper-case? char) (between? #\A char #\Z) (has-property? char uppercase-flag))
  (define-by-range (char-lower-case? char) (between? #\a char #\z) (has-property? char lowercase-flag))
  (define-by-range (char-title-case? char) #f (has-property? char titlecase-flag))

  (define (cased? char) (has-property? char cased-flag))
  (define (case-ignorable? char) (has-property? char case-ignorable-flag))

  (define (unicode-whitespace? char)
    (fxpositive? (range-ref whitespace-ranges char)))

  (define-by-range (char-whitespace? char)
    (or (char=? char #\space) (between? #\tab char #\return))
    (unicode-whitespace? char))

  (define (char-general-category char)
    (check-type 'char-general-category char char? character)
    (vector-ref category-names (trie-ref category-root category-branches category-leaves char))))
