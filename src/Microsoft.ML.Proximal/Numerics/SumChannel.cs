namespace Microsoft.ML.Proximal.Numerics;

/// <summary>Sums that can be added to others of the same shape on another machine.</summary>
internal interface IPortableSums
{
    /// <summary>Shows each of its numbers to a channel, in an order that does not depend on the processor.</summary>
    void Exchange(SumChannel channel);
}

/// <summary>
/// Carries sums as a flat list of doubles. One channel writes them down, and another adds that list to sums elsewhere. Both go
/// through the same <see cref="IPortableSums.Exchange"/>, so they cannot disagree on the layout.
/// </summary>
internal sealed class SumChannel
{
    private readonly List<double>? _written;
    private ReadOnlyMemory<double> _unread;

    private SumChannel(List<double>? written, ReadOnlyMemory<double> unread)
    {
        _written = written;
        _unread = unread;
    }

    public static double[] Write(IPortableSums sums)
    {
        var written = new List<double>();
        sums.Exchange(new SumChannel(written, default));
        return [.. written];
    }

    /// <summary>Adds what has been written from other sums.</summary>
    public static void AddTo(IPortableSums sums, double[] written)
    {
        var channel = new SumChannel(null, written);
        sums.Exchange(channel);
        if (!channel._unread.IsEmpty)
        {
            throw Mismatch();
        }
    }

    /// <summary>Writes some sums, or adds to them.</summary>
    public void Sum(Span<double> sums)
    {
        if (_written is null)
        {
            Vectors.AddScaled(Read(sums.Length), 1, sums);
        }
        else
        {
            _written.AddRange(sums);
        }
    }

    /// <summary>The same for one, whose new value it returns.</summary>
    public double Sum(double sum)
    {
        Sum(new Span<double>(ref sum));
        return sum;
    }

    /// <summary>For numbers that are not simply added: writes a list and returns nothing, or returns the list that was written.</summary>
    public double[] Others(ReadOnlySpan<double> own)
    {
        if (_written is null)
        {
            return [.. Read((int)Read(1)[0])];
        }

        _written.Add(own.Length);
        _written.AddRange(own);
        return [];
    }

    private static InvalidOperationException Mismatch() =>
        new("Sums from another machine have another shape. All must run the same version of the library.");

    private ReadOnlySpan<double> Read(int count)
    {
        ReadOnlySpan<double> read = count >= 0 && count <= _unread.Length ? _unread.Span[..count] : throw Mismatch();
        _unread = _unread[count..];
        return read;
    }
}
