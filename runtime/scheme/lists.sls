;; The list procedures of (rnrs base) and (rnrs lists). This library has those that call no user
;; code. They build their results front to back, which nobody can observe.
(library (scm lists)
  (export list? length append reverse list-tail list-ref
          memq memv member assq assv assoc remq remv remove
          map for-each find memp assp filter remp partition fold-left fold-right for-all exists
          checked-length list-copy append-reverse)
  (import (scm intrinsics) (scm syntax derived) (scm checks) (scm equality)
          (scm lists walk) (scm lists higher-order))

  (define (list? object)
    (let walk ([rest object] [behind object])
      (if (pair? rest)
          (let ([rest (%cdr rest)])
            (if (pair? rest)
                (and (not (eq? rest behind)) (walk (%cdr rest) (%cdr behind)))
                (null? rest)))
          (null? rest))))

  (define (checked-length who list)
    (let walk ([rest list] [behind list] [count 0])
      (cond
        [(pair? rest)
         (let ([rest (%cdr rest)])
           (cond
             [(null? rest) (%fx+ count 1)]
             [(and (pair? rest) (not (eq? rest behind))) (walk (%cdr rest) (%cdr behind) (%fx+ count 2))]
             [else (wrong-type who list 'list)]))]
        [(null? rest) count]
        [else (wrong-type who list 'list)])))

  (define (length list) (checked-length 'length list))

  ;; Hangs a new pair after `last`, and returns it.
  (define-syntax extend!
    (syntax-rules ()
      [(_ last element tail)
       (let ([pair (cons element tail)])
         (%set-cdr! last pair)
         pair)]))

  (define (append-two list tail)
    (cond
      [(pair? list)
       (let ([head (cons (%car list) tail)])
         (let copy ([rest (%cdr list)] [behind list] [waiting list] [last head])
           (cond
             [(null? rest) head]
             [(and (pair? rest) (not (eq? rest behind)))
              (copy (%cdr rest) waiting (%cdr behind) (extend! last (%car rest) tail))]
             [else (wrong-type 'append list 'list)])))]
      [(null? list) tail]
      [else (wrong-type 'append list 'list)]))

  (define append
    (case-lambda
      [(list tail) (append-two list tail)]
      [(first second tail) (append-two first (append-two second tail))]
      [() '()]
      [(list . more)
       (let join ([list list] [more more])
         (if (null? more)
             list
             (append-two list (join (%car more) (%cdr more)))))]))

  (define (list-copy list) (append-two list '()))

  (define (append-reverse list tail)
    (walk-list 'reverse (rest list) (continue [result tail])
      (continue (cons (%car rest) result))
      result))

  (define (reverse list) (append-reverse list '()))

  (define (list-tail list index)
    (check-index 'list-tail index)
    (let skip ([rest list] [count index])
      (cond
        [(eq? count 0) rest]
        [(pair? rest) (skip (%cdr rest) (%fx- count 1))]
        [else (assertion-violation 'list-tail "index out of range" list index)])))

  (define (list-ref list index)
    (check-index 'list-ref index)
    (let skip ([rest list] [count index])
      (cond
        [(not (pair? rest)) (assertion-violation 'list-ref "index out of range" list index)]
        [(eq? count 0) (%car rest)]
        [else (skip (%cdr rest) (%fx- count 1))])))

  (define-syntax search-elements
    (syntax-rules ()
      [(_ who same? object list)
       (walk-list who (rest list) (continue)
         (if (same? (%car rest) object) rest (continue))
         #f)]))

  (define-syntax search-keys
    (syntax-rules ()
      [(_ who same? key list)
       (walk-list who (rest list) (continue)
         (let ([entry (%car rest)])
           (check-type who entry pair? pair)
           (if (same? (%car entry) key) entry (continue)))
         #f)]))

  (define-syntax remove-elements
    (syntax-rules ()
      [(_ who same? object list)
       (let ([start (cons #f '())])
         (walk-list who (rest list) (continue [last start])
           (continue (if (same? (%car rest) object) last (extend! last (%car rest) '())))
           (%cdr start)))]))

  ;; The `eqv?` and `equal?` versions use `eq?` when it gives the same answers.
  (define-syntax define-for-each-equivalence
    (syntax-rules ()
      [(_ loop by-eq by-eqv by-equal)
       (begin
         (define (by-eq object list) (loop 'by-eq eq? object list))
         (define (by-eqv object list)
           (if (or (fixnum? object) (not (number? object)))
               (loop 'by-eqv eq? object list)
               (loop 'by-eqv eqv? object list)))
         (define (by-equal object list)
           (if (or (symbol? object) (fixnum? object) (char? object))
               (loop 'by-equal eq? object list)
               (loop 'by-equal equal? object list))))]))

  (define-for-each-equivalence search-elements memq memv member)
  (define-for-each-equivalence search-keys assq assv assoc)
  (define-for-each-equivalence remove-elements remq remv remove))
