#!r6rs
;; Counts the words of a text in tables keyed by strings and by symbols.
(import (rnrs) (harness))

(define syllables '#("an" "bel" "cor" "di" "eth" "fo" "gra" "hu" "ist" "ja" "ko" "lum" "me" "nor" "op" "qua"))

(define (random-word random)
  (do ([left (+ 1 (random 4)) (- left 1)]
       [word "" (string-append word (vector-ref syllables (div (random 1600) 100)))])
      ((= left 0) word)))

(define (increment count) (+ count 1))

(define (work size)
  (let ([random (make-random)]
        [by-string (make-hashtable string-hash string=?)]
        [by-symbol (make-hashtable symbol-hash eq?)])
    (do ([i 0 (+ i 1)]) ((= i size))
      (let ([word (random-word random)])
        (hashtable-update! by-string word increment 0)
        (when (even? i)
          (hashtable-update! by-symbol (string->symbol word) increment 0))))
    (fold-left
      (lambda (digest word)
        (mix (mix digest (hashtable-ref by-string word 0))
             (hashtable-ref by-symbol (string->symbol word) 0)))
      0
      (list-sort string<? (vector->list (hashtable-keys by-string))))))

(benchmark 2 work 150000 192326)
