;; A record name carries its type's layout and protocol out of its library.
(import (rename (rnrs) (parent extends)) (prefix (shapes) s:) (testing))

(define (label name) 'unrelated)
(define-record-type circle (extends s:shape) (fields radius) (protocol (lambda (up) (lambda (r) ((up 'circle) r)))))
(s:define-named-shape box width height)

(check (let ([circle (make-circle 2)]) (list (s:shape? circle) (s:shape-name circle) (circle-radius circle)))
       '(#t (label circle) 2))
(check (let ([box (make-box 3 4)]) (list (s:shape-name box) (box-height box) (circle? box))) '((label box) 4 #f))
(check (eq? (record-rtd (s:make-shape 'a)) (record-type-descriptor s:shape)) #t)

(define-syntax measured
  (lambda (form)
    (s:define-named-shape line size)
    (let ([line (make-line 5)])
      #`'#,(datum->syntax #'here (list (s:shape-name line) (line-size line))))))

(check (measured) '((label line) 5))

(report)
