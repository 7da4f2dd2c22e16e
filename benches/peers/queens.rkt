#lang racket/base
;; The peer of queens.rs. Usage: racket queens.rkt N RUNS. Prints the count and the best time in ms.
(require racket/control)

(define (clashes? column earlier)
  (let next ([earlier earlier] [distance 1])
    (and (pair? earlier)
         (or (= (car earlier) column)
             (= (abs (- (car earlier) column)) distance)
             (next (cdr earlier) (+ distance 1))))))

(define (count-solutions n)
  (define p (make-continuation-prompt-tag))
  (reset0-at p
    (let place ([row 0] [earlier '()])
      (if (= row n)
          1
          (let ([column (shift0-at p k (for/sum ([column (in-range n)]) (k column)))])
            (if (clashes? column earlier) 0 (place (+ row 1) (cons column earlier))))))))

(define-values (n runs)
  (apply values (map string->number (vector->list (current-command-line-arguments)))))

(define best
  (for/fold ([best +inf.0]) ([_ (in-range runs)])
    (define start (current-inexact-monotonic-milliseconds))
    (count-solutions n)
    (min best (- (current-inexact-monotonic-milliseconds) start))))

(printf "~a ~a\n" (count-solutions n) best)
