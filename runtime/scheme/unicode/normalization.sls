;; The four normal forms of Unicode's annex 15: decompose, order the marks, and perhaps compose.
(library (scm unicode normalization)
  (export string-normalize-nfd string-normalize-nfkd string-normalize-nfc string-normalize-nfkc)
  (import (scm intrinsics) (scm syntax derived) (scm checks) (scm lists) (scm strings) (scm sorting)
          (scm unicode lookup) (only (scm unicode characters) ascii?)
          (scm unicode tables canonical) (scm unicode tables compatibility))

  ;; Hangul syllables are numbered by their leading consonant, vowel and trailing consonant.
  (define first-syllable #xac00)
  (define first-leading #x1100)
  (define first-vowel #x1161)
  (define no-trailing #x11a7)
  (define leading-count 19)
  (define vowel-count 21)
  (define trailing-count 28)
  (define syllable-count 11172)

  (define (offset-within char first count)
    (let ([offset (fx- (char->integer char) first)])
      (and (fx<? -1 offset count) offset)))

  (define (decompose-hangul char)
    (let ([syllable (offset-within char first-syllable syllable-count)])
      (and syllable
           (let ([open (fxdiv syllable trailing-count)] [trailing (fxmod syllable trailing-count)])
             (cons* (integer->char (fx+ first-leading (fxdiv open vowel-count)))
                    (integer->char (fx+ first-vowel (fxmod open vowel-count)))
                    (if (fxzero? trailing) '() (list (integer->char (fx+ no-trailing trailing)))))))))

  (define (compose-hangul left right)
    (let ([leading (offset-within left first-leading leading-count)]
          [vowel (offset-within right first-vowel vowel-count)]
          [syllable (offset-within left first-syllable syllable-count)]
          [trailing (offset-within right no-trailing trailing-count)])
      (cond
        [(and leading vowel)
         (integer->char (+ first-syllable (* (+ (* leading vowel-count) vowel) trailing-count)))]
        [(and syllable trailing (fxpositive? trailing) (fxzero? (fxmod syllable trailing-count)))
         (integer->char (+ first-syllable syllable trailing))]
        [else #f])))

  (define (canonical-parts char)
    (or (decompose-hangul char) (sequence-ref canonical-entries canonical-scalars char)))

  (define (compatibility-parts char)
    (or (canonical-parts char) (sequence-ref compatibility-entries compatibility-scalars char)))

  (define (combining-class char)
    (trie-ref combining-root combining-branches combining-leaves char))

  (define (starter? char) (fxzero? (combining-class char)))

  (define (decompose parts-of string)
    (define (expand char rest)
      (let ([parts (and (not (ascii? char)) (parts-of char))])
        (if parts (expand-all parts rest) (cons char rest))))
    (define (expand-all chars rest)
      (if (null? chars) rest (expand (car chars) (expand-all (cdr chars) rest))))
    (do ([index (fx- (string-length string) 1) (fx- index 1)]
         [chars '() (expand (string-ref string index) chars)])
        ((fxnegative? index) (order-marks chars))))

  (define (order-marks chars)
    (define (add-marks marks done)
      (if (null? marks)
          done
          (append-reverse (list-sort (lambda (a b) (fx<? (combining-class a) (combining-class b))) (reverse marks))
                          done)))
    (let loop ([chars chars] [marks '()] [done '()])
      (cond
        [(null? chars) (reverse (add-marks marks done))]
        [(starter? (car chars)) (loop (cdr chars) '() (cons (car chars) (add-marks marks done)))]
        [else (loop (cdr chars) (cons (car chars) marks) done)])))

  ;; The table gives, for a first character, each second one followed by their composite.
  (define (composite left right)
    (and (not (ascii? right))
         (or (compose-hangul left right)
             (let search ([choices (or (sequence-ref composition-entries composition-scalars left) '())])
               (cond
                 [(null? choices) #f]
                 [(char=? (car choices) right) (cadr choices)]
                 [else (search (cddr choices))])))))

  ;; DONE is the result so far, reversed, and STARTER its pair that holds the last starter.
  (define (compose chars)
    (let loop ([chars chars] [done '()] [starter #f])
      (cond
        [(null? chars) (reverse done)]
        [(and starter
              (or (eq? starter done) (fx<? (combining-class (car done)) (combining-class (car chars))))
              (composite (car starter) (car chars)))
         => (lambda (char)
              (set-car! starter char)
              (loop (cdr chars) done starter))]
        [else
         (let ([done (cons (car chars) done)])
           (loop (cdr chars) done (if (starter? (car chars)) done starter)))])))

  (define (ascii-string? string)
    (let loop ([index 0])
      (or (fx=? index (string-length string))
          (and (ascii? (string-ref string index)) (loop (fx+ index 1))))))

  (define (normalize who string parts-of finish)
    (check-type who string string? string)
    (if (ascii-string? string)
        (string-copy string)
        (list->string (finish (decompose parts-of string)))))

  (define (keep chars) chars)

  (define (string-normalize-nfd string) (normalize 'string-normalize-nfd string canonical-parts keep))
  (define (string-normalize-nfkd string) (normalize 'string-normalize-nfkd string compatibility-parts keep))
  (define (string-normalize-nfc string) (normalize 'string-normalize-nfc string canonical-parts compose))
  (define (string-normalize-nfkc string) (normalize 'string-normalize-nfkc string compatibility-parts compose)))
