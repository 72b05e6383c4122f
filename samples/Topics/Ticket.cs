namespace Topics;

/// <summary>A customer's message, and the team that should get it.</summary>
internal sealed record Ticket(string Text, string Team)
{
    private static readonly string[] _openings = ["Hello,", "Hi there,", "Good morning,", "Sorry to bother you, but", "Once again", "Since yesterday"];
    private static readonly string[] _closings = ["Please help.", "Thanks!", "What can I do?", "This is urgent.", "Can you look into it?", ""];

    private static readonly (string Team, string[] Subjects, string[] Troubles)[] _teams =
    [
        ("billing", ["my invoice", "the monthly fee", "my card", "the refund", "my order"], ["was charged twice", "shows the wrong amount", "is overdue", "is missing"]),
        ("shipping", ["my parcel", "the courier", "the delivery", "the tracking number", "my order"], ["never arrived", "is stuck in customs", "is late", "is missing"]),
        ("account", ["my password", "the login", "my profile", "the email address", "the app"], ["is locked", "cannot be reset", "has expired", "does not work"]),
        ("technical", ["the screen", "the update", "the battery", "the camera", "the app"], ["keeps crashing", "freezes", "shows an error", "does not work"]),
    ];

    /// <summary>Made-up tickets, of which one in twenty went to a random team.</summary>
    public static IEnumerable<Ticket> MakeUp(int count)
    {
        var random = new Random(1);
        T Any<T>(T[] items) => items[random.Next(items.Length)];
        for (int i = 0; i < count; i++)
        {
            (string team, string[] subjects, string[] troubles) = Any(_teams);
            string text = $"{Any(_openings)} {Any(subjects)} {Any(troubles)}. {Any(_closings)}";
            yield return new Ticket(text, random.Next(20) == 0 ? Any(_teams).Team : team);
        }
    }
}
