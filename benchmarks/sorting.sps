#!r6rs
;; The standard sorts on numbers, strings and records, and a heap sort in Scheme.
(import (rnrs) (harness))

(define-record-type person (fields name age))

(define (heap-sort! less? items)
  (define (swap! i j)
    (let ([item (vector-ref items i)])
      (vector-set! items i (vector-ref items j))
      (vector-set! items j item)))
  (define (sift! parent end)
    (let* ([left (+ (* 2 parent) 1)]
           [right (+ left 1)]
           [child (if (and (< right end) (less? (vector-ref items left) (vector-ref items right))) right left)])
      (when (and (< child end) (less? (vector-ref items parent) (vector-ref items child)))
        (swap! parent child)
        (sift! child end))))
  (do ([i (div (vector-length items) 2) (- i 1)]) ((< i 0))
    (sift! i (vector-length items)))
  (do ([end (- (vector-length items) 1) (- end 1)]) ((< end 1))
    (swap! 0 end)
    (sift! 0 end)))

(define (work size)
  (let* ([random (make-random)]
         [numbers (do ([i 0 (+ i 1)] [all '() (cons (random 1000000) all)]) ((= i size) all))]
         [people (map (lambda (n) (make-person (number->string n) (mod n 90))) numbers)]
         [by-name (vector-sort (lambda (a b) (string<? (person-name a) (person-name b))) (list->vector people))]
         [by-age (list-sort (lambda (a b) (< (person-age a) (person-age b))) (vector->list by-name))]
         [in-place (list->vector numbers)]
         [heap (list->vector numbers)])
    (vector-sort! > in-place)
    (heap-sort! < heap)
    (map (lambda (sorted) (fold-left mix 0 sorted))
         (list (list-sort < numbers)
               (map (lambda (person) (string->number (person-name person))) by-age)
               (vector->list in-place)
               (vector->list heap)))))

(benchmark 5 work 40000 '(908377 615213 178243 908377))
