;; What the code of `syntax-case` and `syntax` calls. docs/macros.md gives the encoding of patterns.
(library (scm syntax matching)
  (export match-syntax no-match map-matches append-map-matches)
  (import (scm intrinsics) (scm syntax derived) (scm allocate) (scm equality) (scm lists) (scm vectors)
          (only (scm lists walk) check-acyclic) (scm syntax objects) (scm syntax procedures))

  ;; A vector of what the pattern's `count` variables match, or #f.
  (define (match-syntax form pattern count)
    (let ([slots (make-vector count '())])
      (and (matches? form pattern slots) slots)))

  (define (no-match form) (syntax-violation #f "invalid syntax" form))

  (define (matches? form pattern slots)
    (cond
      [(fixnum? pattern) (vector-set! slots pattern form) #t]
      [(pair? pattern)
       (let ([form (unwrap form)])
         (and (pair? form)
              (matches? (car form) (car pattern) slots)
              (matches? (cdr form) (cdr pattern) slots)))]
      [(null? pattern) (null? (unwrap form))]
      [(vector? pattern)
       (let ([operand (vector-ref pattern 1)])
         (case (vector-ref pattern 0)
           [(literal) (and (identifier? form) (same-binding? form (syntax-constant operand)))]
           [(satisfying) (operand form)]
           [(atom) (equal? (unwrap form) operand)]
           [(vector)
            (let ([form (unwrap form)])
              (and (vector? form) (matches? (vector->list form) operand slots)))]
           [else
            (if (and (fixnum? operand) (null? (repeat-rest pattern)) (list? form))
                (matches? form operand slots)
                (matches-repeat? form operand pattern slots))]))]
      [else #t]))

  (define (repeat-first-slot pattern) (vector-ref pattern 2))
  (define (repeat-end-slot pattern) (vector-ref pattern 3))
  (define (repeat-items-after pattern) (vector-ref pattern 4))
  (define (repeat-rest pattern) (vector-ref pattern 5))

  (define (matches-repeat? form each pattern slots)
    ;; The items are matched last to first, so that each variable's list grows at its head.
    (let collect ([rest form] [count (fx- (pair-count form) (repeat-items-after pattern))] [reversed '()])
      (cond
        [(fxpositive? count)
         (let ([pair (unwrap rest)])
           (collect (cdr pair) (fx- count 1) (cons (car pair) reversed)))]
        [else
         (and (fxzero? count)
              (matches? rest (repeat-rest pattern) slots)
              (if (fixnum? each)
                  (matches? (reverse reversed) each slots)
                  (each-matches? reversed each (repeat-first-slot pattern) (repeat-end-slot pattern) slots)))])))

  (define (each-matches? reversed each first end slots)
    (let ([columns (make-vector end '())])
      (define (for-each-slot action)
        (do ([slot first (fx+ slot 1)]) ((fx=? slot end) #t)
          (action slot)))
      (define (record! slot) (vector-set! columns slot (cons (vector-ref slots slot) (vector-ref columns slot))))
      (and (for-all (lambda (item) (and (matches? item each slots) (for-each-slot record!))) reversed)
           (for-each-slot (lambda (slot) (vector-set! slots slot (vector-ref columns slot)))))))

  (define (pair-count form)
    (check-acyclic 'syntax-case form)
    (let count ([rest (unwrap form)] [so-far 0])
      (if (pair? rest) (count (unwrap (cdr rest)) (fx+ so-far 1)) so-far)))

  (define map-matches
    (case-lambda
      [(build items) (map build items)]
      [(build items . others)
       (let ([count (length items)])
         (unless (for-all (lambda (other) (fx=? (length other) count)) others)
           (syntax-violation 'syntax "a template repeats parts together that differ in number" (cons items others))))
       (apply map build items others)]))

  (define (append-map-matches build . lists)
    (fold-right append '() (apply map-matches build lists))))
