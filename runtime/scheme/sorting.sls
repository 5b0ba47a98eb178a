;; A stable merge sort that changes nothing it has made, so the comparison may return twice.
;; Each merge conses its result backwards, in a loop, so the levels alternate in direction.
(library (scm sorting)
  (export list-sort vector-sort vector-sort!)
  (import (scm intrinsics) (scm syntax derived) (scm checks) (scm lists) (scm vectors))

  (define (reverse-onto list tail)
    (if (null? list)
        tail
        (reverse-onto (%cdr list) (cons (%car list) tail))))

  ;; Defines `name` to sort a range of `items`, which is not empty, into a list. It merges the halves
  ;; that `opposite` sorts, taking first the item that must end up last.
  (define-syntax define-direction
    (syntax-rules ()
      [(_ name opposite ascending?)
       (define (name less? items start end)
         (let ([count (%fx- end start)])
           (cond
             [(%fx=? count 1) (list (%vector-ref items start))]
             [(%fx=? count 2)
              (let ([earlier (%vector-ref items start)] [later (%vector-ref items (%fx+ start 1))])
                (if (later-first? (less? later earlier) ascending?)
                    (list later earlier)
                    (list earlier later)))]
             [else
              (let* ([middle (%fx+ start (%fxarithmetic-shift-right count 1))]
                     [earlier (opposite less? items start middle)]
                     [later (opposite less? items middle end)])
                (let merge ([earlier earlier] [later later] [result '()])
                  (if (later-first? (less? (%car later) (%car earlier)) ascending?)
                      (let ([result (cons (%car earlier) result)] [earlier (%cdr earlier)])
                        (if (null? earlier) (reverse-onto later result) (merge earlier later result)))
                      (let ([result (cons (%car later) result)] [later (%cdr later)])
                        (if (null? later) (reverse-onto earlier result) (merge earlier later result))))))])))]))

  (define-syntax later-first?
    (syntax-rules ()
      [(_ later-is-less? #t) later-is-less?]
      [(_ later-is-less? #f) (not later-is-less?)]))

  (define-direction sort-ascending sort-descending #t)
  (define-direction sort-descending sort-ascending #f)

  (define (sorted-elements who less? items)
    (check-procedure who less?)
    (check-type who items vector? vector)
    (if (%fx=? (%vector-length items) 0)
        '()
        (sort-ascending less? items 0 (%vector-length items))))

  (define (list-sort less? items)
    (check-type 'list-sort items list? list)
    (sorted-elements 'list-sort less? (list->vector items)))

  (define (vector-sort less? items)
    (list->vector (sorted-elements 'vector-sort less? items)))

  (define (vector-sort! less? items)
    (do ([rest (sorted-elements 'vector-sort! less? items) (%cdr rest)] [index 0 (%fx+ index 1)])
        [(null? rest)]
      (%vector-set! items index (%car rest)))))
