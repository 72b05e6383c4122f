using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// The kernels for one vector width. They are compiled optimized at once, because most programs fit only one model
/// and would otherwise spend that fit in the runtime's unoptimized first tier.
/// </summary>
/// <remarks>
/// Each slices its arguments to the lengths it will touch before pinning them, which is the bounds check.
/// Rows are taken four at a time, one from each quarter of the matrix: the processor prefetches four long streams far better than many
/// short ones.
/// </remarks>
internal sealed unsafe class SimdKernels<T, TSimd, TVector> : Kernels<T>
    where T : unmanaged
    where TSimd : struct, ISimd<double, TVector>
    where TVector : struct
{
    public override int Lanes => TSimd.Count;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double Dot(ReadOnlySpan<T> row, ReadOnlySpan<double> x)
    {
        nint length = x.Length, lanes = TSimd.Count, j = 0;
        fixed (T* r = row[..x.Length])
        fixed (double* px = x)
        {
            TVector s0 = default, s1 = default, s2 = default, s3 = default;
            for (; j + (4 * lanes) <= length; j += 4 * lanes)
            {
                s0 = TSimd.MultiplyAdd(TSimd.Load(r + j), TSimd.Load(px + j), s0);
                s1 = TSimd.MultiplyAdd(TSimd.Load(r + j + lanes), TSimd.Load(px + j + lanes), s1);
                s2 = TSimd.MultiplyAdd(TSimd.Load(r + j + (2 * lanes)), TSimd.Load(px + j + (2 * lanes)), s2);
                s3 = TSimd.MultiplyAdd(TSimd.Load(r + j + (3 * lanes)), TSimd.Load(px + j + (3 * lanes)), s3);
            }

            for (; j + lanes <= length; j += lanes)
            {
                s0 = TSimd.MultiplyAdd(TSimd.Load(r + j), TSimd.Load(px + j), s0);
            }

            return Finish(TSimd.Add(TSimd.Add(s0, s1), TSimd.Add(s2, s3)), r, px, j, length);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddScaled(ReadOnlySpan<T> row, double factor, Span<double> destination)
    {
        nint length = destination.Length, j = 0;
        TVector f = TSimd.Broadcast(factor);
        fixed (T* r = row[..destination.Length])
        fixed (double* d = destination)
        {
            for (; j + TSimd.Count <= length; j += TSimd.Count)
            {
                TSimd.Store(TSimd.MultiplyAdd(TSimd.Load(r + j), f, TSimd.Load(d + j)), d + j);
            }

            for (; j < length; j++)
            {
                d[j] += factor * At(r + j);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Multiply(ReadOnlySpan<T> matrix, int stride, ReadOnlySpan<double> x, Span<double> destination)
    {
        int quarter = destination.Length / 4;
        nint length = x.Length, gap = (nint)quarter * stride;
        fixed (T* m = Rows(matrix, stride, destination.Length, x.Length))
        fixed (double* px = x)
        {
            for (int i = 0; i < quarter; i++)
            {
                T* r0 = m + ((nint)i * stride), r1 = r0 + gap, r2 = r1 + gap, r3 = r2 + gap;
                TVector s0 = default, s1 = default, s2 = default, s3 = default;
                nint j = 0;
                for (; j + TSimd.Count <= length; j += TSimd.Count)
                {
                    TVector v = TSimd.Load(px + j);
                    s0 = TSimd.MultiplyAdd(TSimd.Load(r0 + j), v, s0);
                    s1 = TSimd.MultiplyAdd(TSimd.Load(r1 + j), v, s1);
                    s2 = TSimd.MultiplyAdd(TSimd.Load(r2 + j), v, s2);
                    s3 = TSimd.MultiplyAdd(TSimd.Load(r3 + j), v, s3);
                }

                destination[i] = Finish(s0, r0, px, j, length);
                destination[i + quarter] = Finish(s1, r1, px, j, length);
                destination[i + (2 * quarter)] = Finish(s2, r2, px, j, length);
                destination[i + (3 * quarter)] = Finish(s3, r3, px, j, length);
            }
        }

        for (int i = 4 * quarter; i < destination.Length; i++)
        {
            destination[i] = Dot(matrix[(i * stride)..], x);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddRows(ReadOnlySpan<T> matrix, int stride, ReadOnlySpan<double> factors, Span<double> destination)
    {
        Span<int> waiting = [0, 0, 0, 0];
        int count = 0, quarter = factors.Length / 4;
        nint length = destination.Length;
        fixed (T* m = Rows(matrix, stride, factors.Length, destination.Length))
        fixed (double* d = destination)
        {
            for (int turn = 0; turn < factors.Length; turn++)
            {
                int i = turn < 4 * quarter ? (turn >> 2) + ((turn & 3) * quarter) : turn;
                waiting[count] = i;
                count += factors[i] != 0 ? 1 : 0;
                if (count < 4)
                {
                    continue;
                }

                count = 0;
                T* r0 = m + (waiting[0] * stride), r1 = m + (waiting[1] * stride), r2 = m + (waiting[2] * stride), r3 = m + (i * stride);
                double a = factors[waiting[0]], b = factors[waiting[1]], c = factors[waiting[2]], e = factors[i];
                TVector f0 = TSimd.Broadcast(a), f1 = TSimd.Broadcast(b), f2 = TSimd.Broadcast(c), f3 = TSimd.Broadcast(e);
                nint j = 0;
                for (; j + TSimd.Count <= length; j += TSimd.Count)
                {
                    TVector sum = TSimd.MultiplyAdd(TSimd.Load(r1 + j), f1, TSimd.MultiplyAdd(TSimd.Load(r0 + j), f0, TSimd.Load(d + j)));
                    TSimd.Store(TSimd.MultiplyAdd(TSimd.Load(r3 + j), f3, TSimd.MultiplyAdd(TSimd.Load(r2 + j), f2, sum)), d + j);
                }

                for (; j < length; j++)
                {
                    d[j] += (a * At(r0 + j)) + (b * At(r1 + j)) + (c * At(r2 + j)) + (e * At(r3 + j));
                }
            }
        }

        foreach (int i in waiting[..count])
        {
            AddScaled(matrix[(i * stride)..], factors[i], destination);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddMoments(
        ReadOnlySpan<T> matrix, int stride, ReadOnlySpan<double> shift, ReadOnlySpan<double> weights, Span<double> sums, Span<double> squares)
    {
        nint length = shift.Length;
        int half = (weights.Length + 1) / 2;
        fixed (T* m = Rows(matrix, stride, weights.Length, shift.Length))
        fixed (double* s = shift, first = sums[..shift.Length], second = squares[..shift.Length])
        {
            for (int i = 0; i < half; i++)
            {
                int twin = Math.Min(i + half, weights.Length - 1);
                T* r0 = m + (i * stride), r1 = m + (twin * stride);
                double a = weights[i], b = twin == i + half ? weights[twin] : 0;
                TVector w0 = TSimd.Broadcast(a), w1 = TSimd.Broadcast(b);
                nint j = 0;
                for (; j + TSimd.Count <= length; j += TSimd.Count)
                {
                    TVector centre =
                        TSimd.Load(s + j), x0 = TSimd.Subtract(TSimd.Load(r0 + j), centre), x1 = TSimd.Subtract(TSimd.Load(r1 + j), centre);
                    TVector y0 = TSimd.Multiply(x0, w0), y1 = TSimd.Multiply(x1, w1);
                    TSimd.Store(TSimd.Add(TSimd.Add(y0, y1), TSimd.Load(first + j)), first + j);
                    TSimd.Store(TSimd.MultiplyAdd(y0, x0, TSimd.MultiplyAdd(y1, x1, TSimd.Load(second + j))), second + j);
                }

                for (; j < length; j++)
                {
                    double x0 = At(r0 + j) - s[j], x1 = At(r1 + j) - s[j];
                    first[j] += (a * x0) + (b * x1);
                    second[j] += (a * x0 * x0) + (b * x1 * x1);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Finish(TVector partial, T* row, double* x, nint from, nint length)
    {
        double sum = TSimd.Sum(partial);
        for (nint j = from; j < length; j++)
        {
            sum += At(row + j) * x[j];
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double At(T* value) => typeof(T) == typeof(float) ? Simd.Widen(*(float*)value) : *(double*)value;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ReadOnlySpan<T> Rows(ReadOnlySpan<T> matrix, int stride, int rows, int length) =>
        rows == 0 ? default : matrix[..(((rows - 1) * stride) + length)];
}
